import { execute } from 'graphql'
import type { ApiResponse, ResponseError } from '../backends/graphql/response'
import type { Call } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { requireHost } from '../deployment/hosts'
import { CtlError, messageOf } from '../support/errors'
import type { LogEntry } from '../support/log'
import { AnswerSize } from './answer-size'
import { type AuditEvent, auditEntry } from './audit'
import { authorize } from './authorize'
import { countsIn } from './counts'
import { anonymousLimits, shapeLimits } from './limits'
import { type Prepared, prepare } from './prepare'
import { RequestRefused } from './request-errors'
import { createSchema, type ExecutionContext, type Interceptor } from './schema'
import type { Variables } from './variables'

export interface ApiRequest {
  query: string
  variables?: Record<string, unknown>
  operationName?: string
  /** The request came by GET, which must change nothing. */
  readOnly?: boolean
}

export interface CommandOutcome {
  name: string
  /** `ok`, or the error's code. */
  outcome: string
  seconds: number
  result?: unknown
}

export interface ControlPlaneOptions {
  /** Hears of each bug, and gives the message that the caller gets in its place. */
  onException(error: unknown): string
  /** Settles when the line is written. */
  audit(entry: LogEntry): Promise<void>
  observe?(command: CommandOutcome): void
}

const CACHED_DOCUMENTS = 200
const MAX_CACHED_LENGTH = 5000

function refuseUnaudited(error: unknown): never {
  throw new CtlError(
    'audit_unwritable',
    `${messageOf(error)} Nothing is changed or given out until it can be written.`,
  )
}

/** Runs GraphQL requests on a deployment, alike for the in-process CLI and for `ctl serve`. */
export class ControlPlane {
  private readonly schema = createSchema((...parts) => this.intercept(...parts))
  private readonly cache = new Map<string, Prepared>()

  constructor(
    readonly deployment: Deployment,
    private readonly options: ControlPlaneOptions,
  ) {}

  /** Throws RequestRefused if nothing of the request has run. */
  async answer(
    request: ApiRequest,
    { caller, server, terminal }: Pick<Call, 'caller' | 'server' | 'terminal'>,
    queryDeployment?: Deployment,
  ): Promise<ApiResponse> {
    const { schema } = this
    const { variables: variableValues = {}, operationName } = request
    const warnings = new Set<string>()
    const call: Call = {
      caller,
      server,
      terminal,
      deployment: this.deployment,
      warn: (message) => warnings.add(message),
    }

    const { document, operation, commands, variables } = this.prepared(request, caller.role === 'anonymous')
    if (request.readOnly && operation.operation === 'mutation')
      throw RequestRefused.because(405, 'unsupported_operation', 'Send a mutation by POST.')
    variables.requireValues(variableValues)
    let coerced: Variables | undefined
    await authorize(commands, () => (coerced ??= variables.coerce(variableValues)), call)

    const contextValue: ExecutionContext = {
      call,
      queryDeployment,
      answerSize: commands.length > 1 ? new AnswerSize() : undefined,
    }
    const options = { maxCoercionErrors: 1 }
    const { data, errors } = await execute({
      schema,
      document,
      operationName,
      variableValues,
      contextValue,
      options,
    })
    // Only wrong variables keep graphql from starting.
    if (data === undefined) throw variables.refusal(variableValues)
    const explained = errors?.map((error) => ({
      path: error.path,
      ...this.explain(error.originalError ?? error),
    }))
    return {
      errors: explained,
      data,
      extensions: warnings.size > 0 ? { warnings: [...warnings] } : undefined,
    }
  }

  private prepared({ query, operationName }: ApiRequest, isAnonymous: boolean): Prepared {
    const key = `${isAnonymous}\0${operationName ?? ''}\0${query}`
    let cached = this.cache.get(key)
    if (!cached) {
      cached = prepare(this.schema, query, operationName, isAnonymous ? anonymousLimits : shapeLimits)
      if (this.cache.size >= CACHED_DOCUMENTS) this.cache.clear()
      if (key.length <= MAX_CACHED_LENGTH) this.cache.set(key, cached)
    }
    return cached
  }

  private async intercept(...[command, args, call, proceed]: Parameters<Interceptor>): Promise<unknown> {
    const { name, isQuery, isAudited } = command
    const audit = (what: AuditEvent['what'], details: Partial<AuditEvent> = {}) =>
      this.options.audit(auditEntry(call, { what, operation: name, args, ...details }))
    // Ahead of the change, since a line that cannot be written afterwards would not take it back.
    const isChange = !isQuery && !args.dryRun && name !== 'httpUpload.getUrl'
    const startedAt = performance.now()
    let [outcome, result]: [string, unknown] = ['ok', undefined]
    try {
      // As on a node, the admin of a disabled domain can log in, and do nothing.
      if (call.caller.role === 'domainAdmin' && name !== 'checkAuth')
        await requireHost(call.deployment, call.caller.domain)
      if (isChange) await audit('command_started').catch(refuseUnaudited)
      result = await proceed()
      return result
    } catch (error) {
      outcome = error instanceof CtlError ? error.code : 'internal_server_error'
      throw error
    } finally {
      const milliseconds = performance.now() - startedAt
      this.options.observe?.({ name, outcome, seconds: milliseconds / 1000, result })
      if (isAudited && outcome !== 'audit_unwritable') {
        const what = outcome === 'ok' ? 'command_succeeded' : 'command_failed'
        // The line is written before the caller gets an answer.
        const counts = isChange ? countsIn(result) : undefined
        await audit(what, { outcome, result, counts, duration: Math.round(milliseconds) }).catch((error) =>
          isChange
            ? call.warn(`The log has the start of this change, but not its outcome. ${messageOf(error)}`)
            : refuseUnaudited(error),
        )
      }
    }
  }

  private explain(error: unknown): ResponseError {
    if (error instanceof CtlError)
      return { message: error.message, extensions: { ...error.details, code: error.code } }
    return { message: this.options.onException(error), extensions: { code: 'internal_server_error' } }
  }
}
