// What the commands that log in over XMPP share.
import { attributeOf, type Element } from '../formats/xmpp/element'
import { Unreadable } from '../formats/xmpp/payload-limits'
import { UsageError } from '../support/errors'
import { textFlag } from './flags'

export const serviceFlag = {
  service: textFlag({ helpValue: 'URL', summary: 'Where to connect. The default is xmpp://DOMAIN:5222.' }),
}

export function serviceFor(domain: string, service = `xmpp://${domain}:5222`): string {
  if (/^xmpps?:\/\/[^@/]+\/?$/.test(service)) return service
  throw new UsageError('--service must be xmpp://HOST:PORT, or xmpps:// for direct TLS.')
}

export async function parseIq(text: string): Promise<Element> {
  const iq = (await import('../formats/archive/payload')).decodePayload(Buffer.from(text))
  if (iq instanceof Unreadable) throw new UsageError(`--iq cannot be read: ${iq.reason}.`)
  if (iq.name === 'iq' && ['get', 'set'].includes(attributeOf(iq, 'type') ?? '')) return iq
  throw new UsageError("--iq must be an <iq> of type 'get' or 'set'.")
}
