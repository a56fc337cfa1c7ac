import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  buildASTSchema,
  GraphQLError,
  type GraphQLScalarType,
  type GraphQLSchema,
  valueFromASTUntyped,
} from 'graphql'
import { isTopic, type OperationField, operationFields } from '../backends/graphql/read-operations'
import type { Call } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { messageOf } from '../support/errors'
import type { AnswerSize } from './answer-size'
import { protectionOf } from './protection'
import { type AnyResolver, loadResolver } from './resolvers'
import { scalarParsers } from './scalars'

export interface ExecutionContext {
  call: Call
  /** For queries, which are given up when the caller leaves. A change runs to its end. */
  queryDeployment?: Deployment
  /** Present when the request has several commands, which together must not fill the memory. */
  answerSize?: AnswerSize
  /** Settles when the request's earlier mutations have. */
  previousMutation?: Promise<unknown>
}

export interface Command {
  name: string
  isQuery: boolean
  isAudited: boolean
}

/** Wraps every command: the place for what is common to all of them. */
export type Interceptor = (
  command: Command,
  args: Record<string, unknown>,
  call: Call,
  proceed: () => Promise<unknown>,
) => Promise<unknown>

export function createSchema(intercept: Interceptor): GraphQLSchema {
  // The build leaves schema/ beside the bundle, parsed. A test validates it, so that every start need not.
  const parsed = JSON.parse(readFileSync(join(__dirname, 'schema.json'), 'utf8'))
  const schema = buildASTSchema(parsed, { assumeValid: true })
  for (const [name, parse] of Object.entries(scalarParsers)) {
    defineScalar(schema.getType(name) as GraphQLScalarType, parse)
  }
  for (const root of [schema.getQueryType(), schema.getMutationType()]) {
    for (const topic of Object.values(root?.getFields() ?? {}).filter(isTopic)) topic.resolve = () => ({})
  }
  for (const operation of operationFields(schema)) attachResolver(schema, operation, intercept)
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

function attachResolver(schema: GraphQLSchema, operation: OperationField, intercept: Interceptor): void {
  let resolver: AnyResolver | undefined
  const command = {
    name: operation.name,
    isQuery: operation.kind === 'query',
    isAudited: operation.kind === 'mutation' || Boolean(protectionOf(schema, operation.field)?.personal),
  }
  operation.field.resolve = (_parent, given: Record<string, unknown>, untypedContext) => {
    const context = untypedContext as ExecutionContext
    // To a resolver, an argument that is null was not given.
    const args: Record<string, unknown> = {}
    for (const name in given) if (given[name] !== null) args[name] = given[name]
    const run = () =>
      intercept(command, args, context.call, async () => {
        resolver ??= await loadResolver(operation.name)
        if (!command.isQuery) return resolver(args, context.call)
        const { call, queryDeployment: deployment = call.deployment, answerSize } = context
        const result = await resolver(args, { ...call, deployment })
        answerSize?.add(result)
        return result
      })
    if (command.isQuery) return run()
    // GraphQL orders only the root fields of a mutation, and our commands sit one level below.
    context.previousMutation = context.previousMutation?.then(run, run) ?? run()
    return context.previousMutation
  }
}
