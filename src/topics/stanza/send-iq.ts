import { setTimeout as sleep } from 'node:timers/promises'
import { diagnose } from '../../backends/c2s/diagnose'
import { type Account, toStanza, XmppUser } from '../../backends/c2s/xmpp-user'
import type { Element } from '../../formats/xmpp/element'
import { CtlError } from '../../support/errors'

const TIMEOUT_MS = 10_000
const LOG_OUT_MS = 2000

export interface IqRequest {
  account: Account
  service: string
  iq: Element
  timeoutMs?: number
}

export interface IqReply {
  type: string
  /** Of an error, such as `service-unavailable`. */
  condition: string | null
  stanza: string
}

function within<Result>(timeoutMs: number, work: Promise<Result>, what: string): Promise<Result> {
  const late = sleep(timeoutMs, undefined, { ref: false }).then(() => {
    throw new CtlError('endpoint_timeout', `Nothing came within ${timeoutMs / 1000} s. ${what}`)
  })
  return Promise.race([work, late])
}

function explained(error: unknown, service: string): CtlError {
  if (error instanceof CtlError) return error
  const { code, message, advice } = diagnose(error, service)
  if (code === 'not-authorized')
    return new CtlError(code, `${service} refused the login. Check the user and the password.`)
  const isUnreachable = code === 'unreachable' || code === 'tls'
  return new CtlError(isUnreachable ? 'endpoint_unreachable' : code, `${message} ${advice ?? ''}`.trim())
}

export async function sendIq({ account, service, iq, timeoutMs: given }: IqRequest): Promise<IqReply> {
  const timeoutMs = given || TIMEOUT_MS
  const user = new XmppUser(account, service, 2 * timeoutMs)
  try {
    await within(timeoutMs, user.logIn(), `${service} did not finish the login, and the IQ was not sent.`)
    const reply = await within(
      timeoutMs,
      user.exchange(toStanza(iq)),
      'The IQ was sent, and may have had its effect.',
    )
    const condition = reply
      .getChild('error')
      ?.getChildElements()
      .find(({ name }) => name !== 'text')?.name
    const { type } = reply.attrs
    return {
      type,
      condition: type === 'error' ? (condition ?? 'undefined-condition') : null,
      stanza: reply.toString(),
    }
  } catch (error) {
    throw explained(error, service)
  } finally {
    await Promise.race([user.logOut(), sleep(LOG_OUT_MS, undefined, { ref: false })])
  }
}
