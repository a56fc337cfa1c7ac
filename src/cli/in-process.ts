import type { Transport } from '../backends/graphql/client'
import type { Subscription, SubscriptionRequest } from '../backends/graphql/event-stream'
import type { ApiResponse } from '../backends/graphql/response'
import type { Call } from '../deployment/call'
import type { DeploymentOptions } from '../deployment/deployment'
import { type ApiRequest, ControlPlane } from '../plane/control-plane'
import { RequestRefused } from '../plane/request-errors'
import { describeBug } from './failures'
import { openLocally } from './local-deployment'

export interface InProcess {
  transport: Transport
  /** The same without JSON. */
  answer(request: ApiRequest): Promise<ApiResponse>
  subscribe(request: SubscriptionRequest, end: AbortSignal): Promise<Subscription>
  close(): Promise<void>
}

function asResponse(error: unknown): ApiResponse {
  if (!(error instanceof RequestRefused)) throw error
  return { errors: error.errors }
}

/** A control plane inside the CLI, reached by the same JSON as one behind HTTP. */
export async function openInProcess(
  options: DeploymentOptions,
  warn: (message: string) => void,
  terminal: Call['terminal'],
): Promise<InProcess> {
  const { deployment, caller, audit, close } = await openLocally(options, warn)
  const plane = new ControlPlane(deployment, { onException: describeBug, audit })
  async function answer(request: ApiRequest): Promise<ApiResponse> {
    // SQLite never waits, so a long job would otherwise not hear Ctrl-C.
    await new Promise(setImmediate)
    return plane.answer(request, { caller, terminal }).catch(asResponse)
  }
  return {
    answer,
    transport: async (body) => JSON.stringify(await answer(JSON.parse(body))),
    subscribe: ({ document: query, variables, operationName }, end) =>
      plane
        .subscribe({ query, variables: { ...variables }, operationName }, { caller, terminal }, end)
        .catch((error) => ({ response: asResponse(error) })),
    close,
  }
}
