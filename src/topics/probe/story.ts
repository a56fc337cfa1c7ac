import { once } from 'node:events'
import { XmppUser } from '../../backends/c2s/xmpp-user'
import type { XmlNode } from '../../formats/xmpp/element'
import type { CheckStep } from '../../generated/types'
import { type Diagnosis, failed, passed, skipped } from '../../support/check-steps'
import { CtlError, codeOf, reasonOf, systemReason } from '../../support/errors'
import { isTlsFailure } from '../../support/net/tls'
import type { Cast } from './cast'
import { Scenes } from './scenes'

export interface StoryOptions {
  cast: Cast
  domain: string
  service: string
  iq?: XmlNode
  timeoutMs: number
  interrupted: AbortSignal
}

export type TimedStep = CheckStep & { milliseconds: number }

function diagnose(error: unknown, service: string): Diagnosis {
  if (error instanceof CtlError) return { code: error.code, message: error.message, advice: null }
  const { condition } = error as { condition?: string }
  const cause = (code: string, advice: string | null) => ({
    code,
    message: `${service}: ${reasonOf(error)}.`,
    advice,
  })
  if (isTlsFailure(error))
    return cause('tls', "For a private CA, set NODE_EXTRA_CA_CERTS to its certificate's file.")
  if (systemReason(error))
    return cause('unreachable', 'Check that the server listens there, or give --service.')
  if (condition === 'host-unknown')
    return cause(condition, 'The server does not serve this domain. See `ctl domain domainDetails`.')
  if (condition === 'not-authorized')
    return cause(
      condition,
      'Check that the server and ctl use the same accounts, and see `ctl access check --rule c2s`.',
    )
  return cause(condition ?? codeOf(error) ?? 'failed', null)
}

/** A two-user story over real XMPP. The accounts are removed however it ends. */
export async function tellStory({
  cast,
  domain,
  service,
  iq,
  timeoutMs,
  interrupted,
}: StoryOptions): Promise<TimedStep[]> {
  const steps: TimedStep[] = []
  async function record(step: string, work: () => Promise<string | undefined>): Promise<boolean> {
    const startedAt = performance.now()
    const result = await work().then(
      (message) =>
        message === undefined ? skipped(step, 'The server does not advertise it.') : passed(step, message),
      (error) => failed(step, diagnose(error, service)),
    )
    steps.push({ ...result, milliseconds: Math.round(performance.now() - startedAt) })
    return result.status !== 'failed'
  }

  /** Gives up at the timeout or at Ctrl-C, without waiting for the work. */
  async function scene(
    step: string,
    work: (signal: AbortSignal) => Promise<string | undefined>,
  ): Promise<boolean> {
    if (interrupted.aborted) return false
    const stop = new AbortController()
    const timer = setTimeout(
      () => stop.abort(new CtlError('timeout', `Nothing came within ${timeoutMs / 1000} s.`)),
      timeoutMs,
    )
    once(interrupted, 'abort', { signal: stop.signal }).then(
      () => stop.abort(new CtlError('interrupted', 'Interrupted.')),
      () => {},
    )
    const stopped = once(stop.signal, 'abort').then(() => Promise.reject(stop.signal.reason))
    const isFine = await record(step, () => Promise.race([stopped, work(stop.signal)]))
    clearTimeout(timer)
    stop.abort()
    return isFine
  }

  const [sender, recipient] = cast.accounts.map(
    (account) => new XmppUser(account, service, 2 * timeoutMs),
  ) as [XmppUser, XmppUser]
  const logIn = async () => {
    await Promise.all([sender.logIn(), recipient.logIn()])
    return `Both are online at ${service}.`
  }
  if ((await record('accounts', cast.create)) && (await scene('log in', logIn))) {
    const scenes = new Scenes(sender, recipient, domain)
    await scene('ping', () => scenes.ping())
    if (await scene('message', () => scenes.message()))
      await scene('archive', (signal) => scenes.archive(signal))
    await scene('upload slot', () => scenes.upload())
    if (iq) await scene('your IQ', () => scenes.ownIq(iq))
  }
  await Promise.race([
    Promise.all([sender.logOut(), recipient.logOut()]),
    once(AbortSignal.timeout(2000), 'abort'),
  ])
  if (cast.remove) await record('clean up', cast.remove)
  return steps
}
