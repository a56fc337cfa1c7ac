import type { GraphQLSchema } from 'graphql'
import { operationFields } from '../backends/graphql/read-operations'
import type { Caller } from '../deployment/call'
import { nodeRules } from '../deployment/nodes/rights'
import type { Viewer } from '../generated/types'
import { standingObjection } from './authorize'
import { nodeCommand } from './command'
import { nodeProtection, protectionOf } from './protection'

/** By the same rules that judge each request, so that a client needs none of its own. */
export function viewerOf(schema: GraphQLSchema, caller: Caller): Viewer {
  const own = operationFields(schema).map(({ name, field }) => ({
    name,
    protection: protectionOf(schema, field),
  }))
  const onNodes = (['query', 'mutation', 'subscription'] as const).flatMap((kind) =>
    Object.keys(nodeRules[kind]).map((name) => ({
      name,
      protection: nodeProtection(nodeCommand(kind, name)),
    })),
  )
  const allowed = [...own, ...onNodes].filter((command) => !standingObjection(caller, command))
  return {
    name: caller.name ?? '',
    domain: caller.role === 'domainAdmin' ? caller.domain : null,
    readOnly: caller.role === 'monitor',
    commands: [...new Set(allowed.map(({ name }) => name))].sort(),
  }
}
