import { once } from 'node:events'
import type { Scene } from '../../../types/plugin'
import { diagnose } from '../../backends/c2s/diagnose'
import { XmppUser } from '../../backends/c2s/xmpp-user'
import type { Element } from '../../formats/xmpp/element'
import type { CheckStep } from '../../generated/types'
import { failed, passed, skipped } from '../../support/check-steps'
import { CtlError } from '../../support/errors'
import type { Cast } from './cast'
import { Scenes } from './scenes'

export interface StoryOptions {
  cast: Cast
  domain: string
  service: string
  iq?: Element
  /** Those of the operator's plugins. */
  ownScenes: Scene[]
  timeoutMs: number
  interrupted: AbortSignal
}

export type TimedStep = CheckStep & { milliseconds: number }

/** A two-user story over real XMPP. The accounts are removed however it ends. */
export async function tellStory({
  cast,
  domain,
  service,
  iq,
  ownScenes,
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
    for (const own of ownScenes) await scene(own.name, (signal) => scenes.ownScene(own, signal))
    if (iq) await scene('your IQ', () => scenes.ownIq(iq))
  }
  await Promise.race([
    Promise.all([sender.logOut(), recipient.logOut()]),
    once(AbortSignal.timeout(2000), 'abort'),
  ])
  if (cast.remove) await record('clean up', cast.remove)
  return steps
}
