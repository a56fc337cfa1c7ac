import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  assertValidSchema,
  buildASTSchema,
  type DefinitionNode,
  type DocumentNode,
  GraphQLError,
  type GraphQLScalarType,
  type GraphQLSchema,
  isScalarType,
  valueFromASTUntyped,
} from 'graphql'
import { isSecret, isTopic, type OperationField, operationFields } from '../backends/graphql/read-operations'
import { operationTable } from '../generated/operations'
import { messageOf } from '../support/errors'
import { type Command, nodeCommand } from './command'
import type { Execution } from './execution'
import type { Forwarding } from './nodes/forward'
import { markForwarded, protectionOf } from './protection'
import { type AnyResolver, loadResolver } from './resolvers'
import { nodeScalarParsers, scalarParsers } from './scalars'

/** What the nodes add to our schema. */
export interface NodeParts {
  additions: DefinitionNode[]
  forwardingOf(operation: OperationField): Forwarding
  arePlaceholders?: boolean
}

export function createSchema(nodes?: NodeParts): GraphQLSchema {
  // The build leaves schema/ beside the bundle, parsed. A test validates it, so that every start need not.
  const own: DocumentNode = JSON.parse(readFileSync(join(__dirname, 'schema.json'), 'utf8'))
  const definitions = [...own.definitions, ...(nodes?.additions ?? [])]
  const schema = buildASTSchema({ ...own, definitions }, { assumeValid: !nodes })
  assertValidSchema(schema)
  for (const [name, parse] of Object.entries(nodes ? nodeScalarParsers : scalarParsers)) {
    const scalar = schema.getType(name)
    if (isScalarType(scalar)) defineScalar(scalar, parse)
  }
  for (const root of [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()]) {
    for (const topic of Object.values(root?.getFields() ?? {}).filter(isTopic)) topic.resolve = () => ({})
  }
  for (const operation of operationFields(schema, ['query', 'mutation', 'subscription'])) {
    if (nodes && !Object.hasOwn(operationTable, operation.name)) attachForwarding(operation, nodes)
    else attachResolver(schema, operation)
  }
  return schema
}

function defineScalar(scalar: GraphQLScalarType, parse: (value: unknown) => unknown): void {
  scalar.parseValue = parse
  scalar.parseLiteral = (node, variables) => {
    try {
      return parse(valueFromASTUntyped(node, variables))
    } catch (error) {
      // graphql would quote the value in its own wrapping of any other error.
      throw new GraphQLError(messageOf(error), { nodes: node, originalError: error as Error })
    }
  }
}

/** To a command, an argument that is null was not given. */
function withoutNulls(given: Record<string, unknown>): Record<string, unknown> {
  const args: Record<string, unknown> = {}
  for (const name in given) if (given[name] !== null) args[name] = given[name]
  return args
}

function attachResolver(schema: GraphQLSchema, { name, kind, field }: OperationField): void {
  let resolver: AnyResolver | undefined
  const protection = protectionOf(schema, field)
  const command: Command = {
    name,
    kind,
    isAudited: kind === 'mutation' || Boolean(protection?.personal),
    subjects: protection?.args ?? [],
    secrets: field.args.filter(isSecret).map((argument) => argument.name),
  }
  field.resolve = (_parent, given, context) => {
    const [args, execution] = [withoutNulls(given), context as Execution]
    return execution.run({ command, args, call: execution.call }, async () => {
      resolver ??= await loadResolver(schema, name)
      const result = await resolver(args, execution.callFor(command))
      if (kind === 'query') execution.answerSize?.add(result)
      return result
    })
  }
}

function attachForwarding(operation: OperationField, { forwardingOf, arePlaceholders }: NodeParts): void {
  const command = { ...nodeCommand(operation.kind, operation.name), isPlaceholder: arePlaceholders }
  const forwarding = forwardingOf(operation)
  markForwarded(operation.field, command)
  operation.field.resolve = (_parent, given, context, info) => {
    const execution = context as Execution
    const invocation = { command, args: withoutNulls(given), call: execution.call }
    return arePlaceholders
      ? execution.run(invocation, () => Promise.reject(execution.silence))
      : forwarding.run(invocation, execution, info)
  }
}
