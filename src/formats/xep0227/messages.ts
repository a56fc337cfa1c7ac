// Offline and archived messages, and the times that an export wraps them in.
import { formatMicroseconds, parseMicroseconds } from '../../support/time'
import { stanzaIdOf, timeOfId } from '../archive/message-id'
import { attributeOf, childOf, type Element, element } from '../xmpp/element'
import { childrenOf, withAttribute } from './elements'
import { Xmlns } from './namespaces'

export interface PlacedMessage {
  stanza: Element
  /** An archive id, or microseconds. An offline message may have no time. */
  position?: bigint
}

const NO_TIME = 'its time is missing or unreadable'

function timeOf(delay: Element | undefined): bigint | undefined {
  const stamp = (delay && attributeOf(delay, 'stamp')) ?? ''
  try {
    // A time without a zone could be any server's local time.
    return /T.*(Z|[+-]\d\d:?\d\d)$/i.test(stamp) ? parseMicroseconds(stamp) : undefined
  } catch {
    return undefined
  }
}

/** Gives messages of one time, as Prosody's whole seconds make them, positions in their order: the same on every run. */
class Positions {
  private readonly used = new Map<bigint, bigint>()

  claim(wanted: bigint): bigint {
    let position = this.used.get(wanted) ?? wanted
    while (this.used.has(position)) position++
    this.used.set(position, position).set(wanted, position)
    return position
  }
}

/** Reads the messages of one user. Text is the reason why one cannot be imported. */
export class MessageReader {
  private readonly ids = new Positions()
  private readonly times = new Positions()

  constructor(private readonly domain: string) {}

  archived(result: Element): PlacedMessage | string {
    const forwarded = childOf(result, 'forwarded')
    const stanza = forwarded && childOf(forwarded, 'message')
    if (!stanza) return 'it has no message'
    const time = timeOf(childOf(forwarded, 'delay'))
    if (time === undefined) return NO_TIME
    // An id of MongooseIM's is kept, so that its own export adds nothing to the archive that it came from.
    const given = attributeOf(result, 'id') ?? ''
    const node = /^[\dA-V]+$/.test(given) ? BigInt(Number.parseInt(given.slice(-2), 32) % 256) : 0n
    const own = (time << 8n) + node
    return { stanza, position: this.ids.claim(stanzaIdOf(own) === given ? own : time << 8n) }
  }

  offline(message: Element): PlacedMessage | string {
    const delays = childrenOf(message, 'delay').filter((each) => attributeOf(each, 'xmlns') === Xmlns.delay)
    const delay = delays.findLast((each) => attributeOf(each, 'from') === this.domain) ?? delays.at(-1)
    if (!delay) return { stanza: message }
    const time = timeOf(delay)
    if (time === undefined) return NO_TIME
    // MongooseIM adds its own on delivery.
    const children = message.children.filter((child) => child !== delay)
    return { stanza: { ...message, children }, position: this.times.claim(time) }
  }
}

/** MongooseIM keeps the sender beside a stanza, and not always in it. */
function addressed(stanza: Element, from: string): Element {
  return withAttribute(withAttribute(stanza, 'from', from), 'xmlns', Xmlns.client)
}

export function archivedElement(id: bigint, from: string, stanza: Element): Element {
  const delay = element('delay', { xmlns: Xmlns.delay, stamp: timeOfId(id) })
  return element(
    'result',
    { xmlns: Xmlns.mam, id: stanzaIdOf(id) },
    element('forwarded', { xmlns: Xmlns.forward }, delay, addressed(stanza, from)),
  )
}

export function offlineElement(time: bigint, from: string, stanza: Element, domain: string): Element {
  const delay = element('delay', { xmlns: Xmlns.delay, from: domain, stamp: formatMicroseconds(time) })
  return addressed({ ...stanza, children: [...stanza.children, delay] }, from)
}
