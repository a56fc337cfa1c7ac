import { type ExecutionResult, execute, type GraphQLSchema } from 'graphql'
import type { ApiResponse, ResponseError } from '../api/response'
import type { Call, Caller } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { CtlError } from '../support/errors'
import type { LogWriter } from '../support/log'
import { auditEntry } from './audit'
import { authorize } from './authorize'
import { type Prepared, prepare } from './prepare'
import { RequestRefused } from './request-errors'
import { createSchema, type ExecutionContext, type Interceptor } from './schema'
import { readVariables } from './variables'

export interface ApiRequest {
  query: string
  variables?: Record<string, unknown>
  operationName?: string
  /** The request came by GET, which must change nothing. */
  readOnly?: boolean
}

export type Executor = (
  context: ExecutionContext,
  variables: Record<string, unknown>,
) => ExecutionResult | Promise<ExecutionResult>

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
  audit: LogWriter
  observe?(command: CommandOutcome): void
  /** A faster way to run a document that keeps coming. */
  compile?(schema: GraphQLSchema, prepared: Prepared): Executor | undefined
}

interface CachedRequest extends Prepared {
  uses: number
  executor?: Executor
}

const CACHED_DOCUMENTS = 200
const MAX_CACHED_LENGTH = 5000
const USES_BEFORE_COMPILING = 3

/** Runs GraphQL requests on a deployment, alike for the in-process CLI and for `ctl serve`. */
export class ControlPlane {
  private readonly schema = createSchema((...parts) => this.intercept(...parts))
  private readonly cache = new Map<string, CachedRequest>()

  constructor(
    readonly deployment: Deployment,
    private readonly options: ControlPlaneOptions,
  ) {}

  /** Throws RequestRefused if nothing of the request has run. */
  async answer(
    request: ApiRequest,
    { caller, server }: Pick<Call, 'caller' | 'server'>,
  ): Promise<ApiResponse> {
    const { schema } = this
    const { variables: variableValues = {}, operationName } = request
    const warnings = new Set<string>()
    const call: Call = {
      caller,
      server,
      deployment: this.deployment,
      warn: (message) => warnings.add(message),
    }

    const prepared = this.prepared(request)
    const { document, operation, commands, variables } = prepared
    if (request.readOnly && operation.operation === 'mutation')
      throw RequestRefused.because(405, 'unsupported_operation', 'Send a mutation by POST.')
    await authorize(commands, readVariables(variables, variableValues), call)

    const executor = this.executorFor(prepared, caller)
    const contextValue: ExecutionContext = { call }
    const { data, errors } = await (executor?.(contextValue, variableValues) ??
      execute({ schema, document, operationName, variableValues, contextValue }))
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

  private prepared({ query, operationName }: ApiRequest): CachedRequest {
    const key = `${operationName ?? ''}\0${query}`
    let cached = this.cache.get(key)
    if (!cached) {
      cached = { ...prepare(this.schema, query, operationName), uses: 0 }
      if (this.cache.size >= CACHED_DOCUMENTS) this.cache.clear()
      if (key.length <= MAX_CACHED_LENGTH) this.cache.set(key, cached)
    }
    return cached
  }

  private executorFor(cached: CachedRequest, { role }: Caller): Executor | undefined {
    // Their rights depend on the arguments, so these must be read by graphql's rules, as the check read them.
    if (role === 'domainAdmin') return undefined
    if (++cached.uses === USES_BEFORE_COMPILING) cached.executor = this.options.compile?.(this.schema, cached)
    return cached.executor
  }

  private async intercept(
    ...[{ name, isAudited }, args, call, proceed]: Parameters<Interceptor>
  ): Promise<unknown> {
    const startedAt = performance.now()
    let [outcome, result]: [string, unknown] = ['ok', undefined]
    try {
      result = await proceed()
      return result
    } catch (error) {
      outcome = error instanceof CtlError ? error.code : 'internal_server_error'
      throw error
    } finally {
      const milliseconds = performance.now() - startedAt
      this.options.observe?.({ name, outcome, seconds: milliseconds / 1000, result })
      const what = outcome === 'ok' ? 'command_succeeded' : 'command_failed'
      // The line is written before the caller gets an answer.
      if (isAudited)
        await this.options.audit(
          auditEntry(call, {
            what,
            operation: name,
            outcome,
            args,
            result,
            duration: Math.round(milliseconds),
          }),
        )
    }
  }

  private explain(error: unknown): ResponseError {
    if (error instanceof CtlError)
      return { message: error.message, extensions: { ...error.details, code: error.code } }
    return { message: this.options.onException(error), extensions: { code: 'internal_server_error' } }
  }
}
