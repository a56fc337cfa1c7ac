import { execute } from 'graphql'
import type { Subscription } from '../backends/graphql/event-stream'
import type { ApiResponse, ResponseError } from '../backends/graphql/response'
import type { Call } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { CtlError } from '../support/errors'
import { AnswerSize } from './answer-size'
import { authorize } from './authorize'
import { Documents, type DocumentText } from './documents'
import { Execution } from './execution'
import type { Prepared } from './prepare'
import { RequestRefused } from './request-errors'
import type { RunnerOptions } from './runner'
import type { Variables } from './variables'

export interface ApiRequest extends DocumentText {
  variables?: Record<string, unknown>
  /** The request came by GET, which must change nothing. */
  readOnly?: boolean
}

export type Origin = Pick<Call, 'caller' | 'server' | 'terminal'>

export interface ControlPlaneOptions extends RunnerOptions {
  /** Hears of each bug, and gives the message that the caller gets in its place. */
  onException(error: unknown): string
}

function checkKind(
  { operation: { operation: kind }, commands }: Prepared,
  request: ApiRequest,
  isStream: boolean,
): void {
  const refuse = (status: number, advice: string) =>
    RequestRefused.because(status, 'unsupported_operation', advice)
  if (kind === 'subscription' && !isStream)
    throw refuse(400, 'A subscription needs Accept: text/event-stream.')
  if (isStream && (kind !== 'subscription' || commands.length !== 1))
    throw refuse(400, 'An event stream takes a subscription, with one command.')
  if (request.readOnly && kind === 'mutation') throw refuse(405, 'Send a mutation by POST.')
}

/** Runs GraphQL requests on a deployment, alike for the in-process CLI and for `ctl serve`. */
export class ControlPlane {
  private readonly documents: Documents

  constructor(
    readonly deployment: Deployment,
    private readonly options: ControlPlaneOptions,
  ) {
    this.documents = new Documents(deployment)
  }

  /** Throws RequestRefused if nothing of the request has run. */
  async answer(request: ApiRequest, origin: Origin, queryDeployment?: Deployment): Promise<ApiResponse> {
    return (await this.run(request, origin, { queryDeployment })).response
  }

  /** As `answer`. Abort `streamEnd` however it goes, since a node keeps a session for it. */
  async subscribe(request: ApiRequest, origin: Origin, streamEnd: AbortSignal): Promise<Subscription> {
    const { response, events } = await this.run(request, origin, { streamEnd })
    return events && !response.errors ? { events, warnings: response.extensions?.warnings } : { response }
  }

  explain(error: unknown): ResponseError {
    if (error instanceof CtlError)
      return { message: error.message, extensions: { ...error.details, code: error.code } }
    return { message: this.options.onException(error), extensions: { code: 'internal_server_error' } }
  }

  private async run(
    request: ApiRequest,
    { caller, server, terminal }: Origin,
    { queryDeployment, streamEnd }: Pick<Execution, 'queryDeployment' | 'streamEnd'>,
  ): Promise<{ response: ApiResponse; events: Execution['events'] }> {
    const { variables: variableValues = {}, operationName } = request
    const warnings = new Set<string>()
    const call: Call = {
      caller,
      server,
      terminal,
      deployment: this.deployment,
      warn: (message) => warnings.add(message),
    }

    const prepared = await this.documents.prepare(request, caller.role === 'anonymous')
    const { schema, document, commands, variables, silence } = prepared
    checkKind(prepared, request, streamEnd !== undefined)
    variables.requireValues(variableValues)
    let coerced: Variables | undefined
    await authorize(commands, () => (coerced ??= variables.coerce(variableValues)), call)

    const answerSize = commands.length > 1 ? new AnswerSize() : undefined
    const execution = Object.assign(new Execution(call, this.options), {
      queryDeployment,
      streamEnd,
      silence,
      answerSize,
    })
    const { data, errors = [] } = await execute({
      schema,
      document,
      operationName,
      variableValues,
      contextValue: execution,
      options: { maxCoercionErrors: 1 },
    })
    // Only wrong variables keep graphql from starting.
    if (data === undefined) throw variables.refusal(variableValues)
    execution.fillIn(data)
    const explained = [
      ...errors.map((error) => ({ path: error.path, ...this.explain(error.originalError ?? error) })),
      ...execution.nodeErrors,
    ]
    const response = {
      errors: explained.length > 0 ? explained : undefined,
      data,
      extensions: warnings.size > 0 ? { warnings: [...warnings] } : undefined,
    }
    return { response, events: execution.events }
  }
}
