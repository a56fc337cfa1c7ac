import {
  type DocumentNode,
  execute,
  GraphQLError,
  type GraphQLSchema,
  getOperationAST,
  getVariableValues,
  type OperationDefinitionNode,
  parse,
} from 'graphql'
import type { ApiResponse, ResponseError } from '../api/response'
import type { Call } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { CtlError } from '../support/errors'
import { authorize } from './authorize'
import { checkDocument, RequestRefused, syntaxError, variableError } from './request-errors'
import { createSchema, type ExecutionContext } from './schema'

export interface ApiRequest {
  query: string
  variables?: Record<string, unknown>
  operationName?: string
  /** The request came by GET, which must change nothing. */
  readOnly?: boolean
}

export interface Answer {
  /** The HTTP status that MongooseIM would give. */
  status: number
  response: ApiResponse
}

export interface ControlPlaneOptions {
  /** Hears of each bug, and gives the message that the caller gets in its place. */
  onException(error: unknown): string
}

/** Runs GraphQL requests on a deployment, alike for the in-process CLI and for `ctl serve`. */
export class ControlPlane {
  private readonly schema: GraphQLSchema

  constructor(
    readonly deployment: Deployment,
    private readonly options: ControlPlaneOptions,
  ) {
    this.schema = createSchema((_operation, _args, _call, proceed) => proceed())
  }

  async answer(request: ApiRequest, origin: Pick<Call, 'caller' | 'server'>): Promise<Answer> {
    const warnings = new Set<string>()
    const call: Call = { ...origin, deployment: this.deployment, warn: (message) => warnings.add(message) }
    try {
      const response = await this.run(request, call)
      if (warnings.size > 0) response.extensions = { warnings: [...warnings] }
      return { status: 200, response }
    } catch (error) {
      if (error instanceof RequestRefused) return { status: error.status, response: { errors: error.errors } }
      return { status: error instanceof CtlError ? 503 : 500, response: { errors: [this.explain(error)] } }
    }
  }

  private async run(request: ApiRequest, call: Call): Promise<ApiResponse> {
    const { schema } = this
    const { variables: variableValues = {}, operationName } = request
    const document = this.prepare(request.query)
    const operation = chooseOperation(document, request)
    const variables = getVariableValues(schema, operation.variableDefinitions ?? [], variableValues, {
      maxErrors: 5,
    })
    if (variables.errors) throw new RequestRefused(400, variables.errors.map(variableError))
    authorize({ schema, document, operation, variables: variables.coerced }, call)

    const contextValue: ExecutionContext = { call }
    const { data, errors } = await execute({ schema, document, operationName, variableValues, contextValue })
    const explained = errors?.map((error) => ({
      path: error.path,
      ...this.explain(error.originalError ?? error),
    }))
    return explained ? { errors: explained, data } : { data }
  }

  private prepare(query: string): DocumentNode {
    try {
      const document = parse(query)
      checkDocument(this.schema, document)
      return document
    } catch (error) {
      throw error instanceof GraphQLError ? syntaxError(error) : error
    }
  }

  private explain(error: unknown): ResponseError {
    if (error instanceof CtlError)
      return { message: error.message, extensions: { ...error.details, code: error.code } }
    return { message: this.options.onException(error), extensions: { code: 'internal_server_error' } }
  }
}

function chooseOperation(
  document: DocumentNode,
  { operationName, readOnly }: ApiRequest,
): OperationDefinitionNode {
  const operation = getOperationAST(document, operationName)
  if (!operation) {
    throw operationName === undefined
      ? RequestRefused.because(
          200,
          'more_than_one_operation',
          'The document has several operations; name one in operationName.',
        )
      : RequestRefused.because(400, 'operation_not_found', 'The document has no operation of that name.')
  }
  if (operation.operation === 'subscription') {
    throw RequestRefused.because(400, 'unsupported_operation', 'Subscriptions are not supported.')
  }
  if (readOnly && operation.operation === 'mutation') {
    throw RequestRefused.because(405, 'unsupported_operation', 'Send a mutation by POST.')
  }
  return operation
}
