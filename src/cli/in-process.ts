import type { Transport } from '../backends/graphql/client'
import type { Subscription, SubscriptionRequest } from '../backends/graphql/event-stream'
import type { ApiResponse } from '../backends/graphql/response'
import type { Call } from '../deployment/call'
import type { DeploymentOptions } from '../deployment/deployment'
import { ControlPlane } from '../plane/control-plane'
import { RequestRefused } from '../plane/request-errors'
import { describeBug } from './failures'
import { openLocally } from './local-deployment'

export interface InProcess {
  transport: Transport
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
  return {
    async transport(body) {
      // SQLite never waits, so a long job would otherwise not hear Ctrl-C.
      await new Promise(setImmediate)
      return JSON.stringify(await plane.answer(JSON.parse(body), { caller, terminal }).catch(asResponse))
    },
    subscribe: ({ document: query, variables, operationName }, end) =>
      plane
        .subscribe({ query, variables: { ...variables }, operationName }, { caller, terminal }, end)
        .catch((error) => ({ response: asResponse(error) })),
    close,
  }
}
