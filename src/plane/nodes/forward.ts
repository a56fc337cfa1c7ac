// A node's answer is passed on as it is. graphql would refuse some of it, such as an Int beyond 32 bits.
import { type GraphQLResolveInfo, responsePathAsArray } from 'graphql'
import { parseResponse } from '../../backends/graphql/client'
import { dataFor, resultIn } from '../../backends/graphql/operations'
import { describeOperation, type OperationField } from '../../backends/graphql/read-operations'
import { ApiError, type ApiResponse, type ResponseError } from '../../backends/graphql/response'
import { transportFor } from '../../deployment/nodes/pass-on'
import { LostAnswer, type NodeRelay } from '../../deployment/nodes/relay'
import { unknownOutcome } from '../../deployment/nodes/running-nodes'
import { hooksOn } from '../../deployment/plugins/matching'
import { CtlError } from '../../support/errors'
import type { Command } from '../command'
import type { Execution } from '../execution'
import type { Invocation } from '../runner'
import { NodeRequest } from './node-request'
import { WholeResult } from './whole-result'

/** A node's answer to one command, in the terms of the caller's document. */
interface Answer {
  path: string[]
  value: unknown
  errors: ResponseError[]
}

function answerIn({ data, errors = [] }: ApiResponse, { name }: Command, path: string[]): Answer {
  // The caller must not take it for a refusal of their own login.
  if (!data && ['wrong_credentials', 'no_permissions'].includes(errors[0]?.extensions?.code ?? ''))
    throw new CtlError(
      'node_refused_login',
      "The node refused ctl's own login. That is the one of the config's admin handler, or with --nodeUrl alone, CTL_AUTH.",
    )
  const value = resultIn(name, data) ?? null
  const below = (inner: ResponseError['path']) => (data && inner ? inner.slice(path.length) : [])
  return { path, value, errors: errors.map((error) => ({ ...error, path: [...path, ...below(error.path)] })) }
}

/** Runs a node's command inside our executor. */
export class Forwarding {
  private spec?: ReturnType<typeof describeOperation>

  constructor(
    private readonly relay: NodeRelay,
    private readonly operation: OperationField,
  ) {}

  async run(invocation: Invocation, execution: Execution, info: GraphQLResolveInfo): Promise<null> {
    const path = responsePathAsArray(info.path).map(String)
    let answer: Answer | undefined
    let failure: ApiError | undefined
    const proceed = async () => {
      const { whole, ...rest } = await this.ask(invocation, execution, info, path)
      if (invocation.command.kind === 'query') execution.answerSize?.add(rest.value)
      answer = rest
      if (answer.errors.length > 0) failure = new ApiError({ errors: answer.errors })
      if (failure) throw failure
      return whole
    }
    await execution.run(invocation, proceed).catch((error) => {
      // Some items of a list may have been done, so the data goes along with the node's errors.
      if (error !== failure) throw error
    })
    if (answer) execution.splice(answer.path, answer.value, answer.errors)
    return null
  }

  private async ask(
    { command, args, call }: Invocation,
    execution: Execution,
    info: GraphQLResolveInfo,
    path: string[],
  ): Promise<Answer & { whole?: unknown }> {
    const request = new NodeRequest(this.operation.field, info)
    if (command.kind === 'subscription')
      return this.subscribe(command, request.build(command, args), execution, path)

    this.spec ??= describeOperation(info.schema, this.operation)
    const { spec } = this
    const isWanted = spec.selection && hooksOn(call.deployment.plugins, command.name, 'after').length > 0
    const whole = isWanted ? new WholeResult(spec.selection, request.selection) : undefined
    const { document: query, variables } = request.build(command, args, whole?.selection)
    const send = await transportFor(execution.callFor(command), this.relay, spec, args)
    const json = await send(JSON.stringify({ query, variables }), spec.kind).catch((error) => {
      throw error instanceof LostAnswer ? unknownOutcome(error.nodeName, error) : error
    })
    const answer = answerIn(parseResponse(json), command, path)
    if (!whole) return { ...answer, whole: spec.selection ? undefined : answer.value }
    const errors = answer.errors.filter(
      (error) => !error.path?.slice(path.length).some((key) => whole.isOwn(key)),
    )
    const value = whole.forCaller(answer.value)
    return {
      path,
      value,
      errors: value === null ? answer.errors : errors,
      whole: whole.forHooks(answer.value),
    }
  }

  private async subscribe(
    command: Command,
    request: ReturnType<NodeRequest['build']>,
    execution: Execution,
    path: string[],
  ): Promise<Answer> {
    const { subscribeOnNode } = await import('../../deployment/nodes/subscribe')
    const { call, streamEnd = AbortSignal.abort() } = execution
    const opened = await subscribeOnNode(call.deployment, this.relay, request, streamEnd)
    if (!opened.events) return answerIn(opened.response, command, path)
    async function* renamed(events: AsyncIterable<ApiResponse>): AsyncGenerator<ApiResponse> {
      for await (const event of events) {
        const { value, errors } = answerIn(event, command, path)
        yield { errors: errors.length > 0 ? errors : undefined, data: dataFor(path.join('.'), value) }
      }
    }
    execution.events = renamed(opened.events)
    return { path, value: null, errors: [] }
  }
}
