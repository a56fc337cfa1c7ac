import type { Subscription, SubscriptionRequest } from '../backends/graphql/event-stream'
import { ApiError } from '../backends/graphql/response'
import { CtlError } from '../support/errors'
import type { Session } from './session'

/** The `data` of each event, until the reader has had enough. Throws when the stream ends. */
export async function* subscribe(
  session: Session,
  request: SubscriptionRequest,
  onOpen: () => void = () => {},
): AsyncGenerator<unknown> {
  const { target } = session
  const warn = (message: string) => session.warn(message)
  const end = new AbortController()
  let close: (() => Promise<void>) | undefined
  async function open(): Promise<Subscription> {
    if ('endpoint' in target) {
      const { subscribeAt } = await import('../backends/graphql/event-stream')
      return subscribeAt({ ...target.endpoint, signal: end.signal }, request)
    }
    const plane = await (await import('./in-process')).openInProcess(target.deployment, warn, undefined)
    close = plane.close
    return plane.subscribe(request, end.signal)
  }

  try {
    const opened = await open()
    if (!opened.events)
      throw opened.response.errors?.length
        ? new ApiError(opened.response)
        : new CtlError('not_graphql', 'The endpoint answered, but not with a stream of events.')
    opened.warnings?.forEach(warn)
    onOpen()
    for await (const event of opened.events) {
      if (event.errors?.length) throw new ApiError(event)
      yield event.data
    }
  } finally {
    end.abort()
    await close?.()
  }
}
