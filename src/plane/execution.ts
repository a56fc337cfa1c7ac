import type { ApiResponse, ResponseError } from '../backends/graphql/response'
import type { Call } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import type { CtlError } from '../support/errors'
import type { AnswerSize } from './answer-size'
import type { Command } from './command'
import { type Invocation, type RunnerOptions, runInPlane } from './runner'

/** What the resolvers of one request share. */
export class Execution {
  /** For queries, which are given up when the caller leaves. A change runs to its end. */
  queryDeployment?: Deployment
  /** Present when the request has several commands, which together must not fill the memory. */
  answerSize?: AnswerSize
  /** Why the nodes' commands are only placeholders. */
  silence?: CtlError
  /** Ends a subscription. */
  streamEnd?: AbortSignal
  /** Set by a subscription that a node has opened. */
  events?: AsyncIterable<ApiResponse>
  readonly nodeErrors: ResponseError[] = []
  private readonly nodeResults: { path: string[]; value: unknown }[] = []
  private previousMutation?: Promise<unknown>

  constructor(
    readonly call: Call,
    private readonly options: RunnerOptions,
  ) {}

  callFor({ kind }: Command): Call {
    const { call, queryDeployment: deployment } = this
    return kind === 'query' && deployment ? { ...call, deployment } : call
  }

  run(invocation: Invocation, proceed: () => Promise<unknown>): Promise<unknown> {
    const run = () => runInPlane(this.options, invocation, proceed)
    if (invocation.command.kind !== 'mutation') return run()
    // GraphQL orders only the root fields of a mutation, and our commands sit one level below.
    this.previousMutation = this.previousMutation?.then(run, run) ?? run()
    return this.previousMutation
  }

  /** Keeps a node's answer for the place where the executor is given null. */
  splice(path: string[], value: unknown, errors: ResponseError[]): void {
    this.nodeResults.push({ path, value })
    this.nodeErrors.push(...errors)
  }

  fillIn(data: unknown): void {
    for (const { path, value } of this.nodeResults) {
      const parent = path.slice(0, -1).reduce((outer, key) => outer && Reflect.get(outer, key), data)
      if (parent) Reflect.set(parent, path.at(-1) as string, value)
    }
  }
}
