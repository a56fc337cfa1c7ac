// The entries of one user as checked values.
import type { Xep0227Entry, Xep0227Kind } from '../../generated/types'
import { DIGITS } from '../../support/cursor'
import { decodePayload } from '../archive/payload'
import { attributeOf, type Element } from '../xmpp/element'
import { type BareJid, formatBareJid, formatJid, type Jid, tryParseJid } from '../xmpp/jid'
import { Unreadable } from '../xmpp/payload-limits'
import { withAttribute } from './elements'
import { type PrivacyList, readPrivacyLists } from './privacy'
import { BAD_JID, type Contact, readContact, readRequest, type SubscriptionRequest } from './roster'

/** `key` is what a user has only one of. */
export type Datum =
  | { kind: 'contacts'; key: string; contact: Contact }
  | { kind: 'subscriptionRequests'; key: string; request: SubscriptionRequest }
  | { kind: 'vCards' | 'privateStorage'; key: string; content: Element }
  | { kind: 'privacyLists'; key: string; list: PrivacyList }
  | { kind: 'offlineMessages'; key?: undefined; time?: bigint; from: string; stanza: Element }

export interface ArchivedDatum {
  kind: 'archivedMessages'
  key: string
  id: bigint
  from: Jid
  with: Jid
  stanza: Element
}

export type LeaveOut = (kind: Xep0227Kind, reason: string, count?: number) => void

function readMessage(
  { kind, position }: Xep0227Entry,
  source: Element,
  owner: BareJid,
): Datum | ArchivedDatum | string {
  const [from, to] = ['from', 'to'].map((name) =>
    tryParseJid(attributeOf(source, name) ?? formatBareJid(owner)),
  )
  if (!from || !to) return BAD_JID
  const place = position && DIGITS.test(position) ? BigInt(position) : undefined
  // MongooseIM stores a stanza without the stream's namespace.
  const stanza = withAttribute(source, 'xmlns', undefined)
  if (kind === 'offlineMessages' && (!position || place !== undefined))
    return { kind, time: place, from: formatJid(from), stanza }
  if (place === undefined) return 'its position is not a number'
  const party = formatBareJid(from) === formatBareJid(owner) ? to : from
  return { kind: 'archivedMessages', key: `${place}`, id: place, from, with: party, stanza }
}

function readEntry(entry: Xep0227Entry, owner: BareJid): (Datum | ArchivedDatum | string)[] {
  const { kind } = entry
  const content = decodePayload(Buffer.from(entry.xml))
  if (content instanceof Unreadable) return [content.reason]
  switch (kind) {
    case 'accounts':
      return ['an account is not an entry']
    case 'contacts': {
      const contact = readContact(content)
      return [typeof contact === 'string' ? contact : { kind, key: contact.jid, contact }]
    }
    case 'subscriptionRequests': {
      const request = readRequest(content)
      return [typeof request === 'string' ? request : { kind, key: request.jid, request }]
    }
    case 'vCards':
      return [{ kind, key: '', content }]
    case 'privateStorage': {
      const key = attributeOf(content, 'xmlns')
      return [key ? { kind, key, content } : 'it has no namespace']
    }
    case 'privacyLists':
      return readPrivacyLists(content).map((list) =>
        typeof list === 'string' ? list : { kind, key: list.name, list },
      )
    default:
      return [readMessage(entry, content, owner)]
  }
}

export function readUserData(
  entries: Xep0227Entry[],
  owner: BareJid,
  leaveOut: LeaveOut,
): (Datum | ArchivedDatum)[] {
  const seen = new Set<string>()
  const data = []
  for (const entry of entries) {
    for (const datum of readEntry(entry, owner)) {
      if (typeof datum === 'string') leaveOut(entry.kind, datum)
      else if (datum.key !== undefined && seen.size === seen.add(`${datum.kind} ${datum.key}`).size)
        leaveOut(datum.kind, 'the user has another of that JID, name or namespace, and MongooseIM keeps one')
      else data.push(datum)
    }
  }
  return data
}
