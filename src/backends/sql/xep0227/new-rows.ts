// The rows in which MongooseIM keeps a user's data.
import { sql } from 'kysely'
import { type PrivacyList, stanzaKinds } from '../../../formats/xep0227/privacy'
import type { Contact, SubscriptionRequest } from '../../../formats/xep0227/roster'
import type { Datum } from '../../../formats/xep0227/user-data'
import { childOf, type Element, textOf } from '../../../formats/xmpp/element'
import { writeXml } from '../../../formats/xmpp/xml'

export type Owner = { server: string; username: string }
export type NewRow = { table: string; row: Record<string, unknown> }

export const matchColumnOf = (kind: string): string => `match_${kind.replace('-', '_')}`

/** A contact and their waiting request share one row. */
function rosterRows(owner: Owner, jid: string, contact?: Contact, request?: SubscriptionRequest): NewRow[] {
  const row = {
    ...owner,
    jid,
    nick: contact?.name ?? '',
    subscription: (contact?.subscription ?? 'none').charAt(0).toUpperCase(),
    ask: contact?.isAsked ? (request ? 'B' : 'O') : request ? 'I' : 'N',
    askmessage: request?.status ?? '',
  }
  const groups = (contact?.groups ?? []).map((grp) => ({
    table: 'rostergroups',
    row: { ...owner, jid, grp },
  }))
  return [{ table: 'rosterusers', row }, ...groups]
}

const searchFields = {
  fn: ['FN'],
  family: ['N', 'FAMILY'],
  given: ['N', 'GIVEN'],
  middle: ['N', 'MIDDLE'],
  nickname: ['NICKNAME'],
  bday: ['BDAY'],
  ctry: ['ADR', 'CTRY'],
  locality: ['ADR', 'LOCALITY'],
  email: ['EMAIL', 'USERID'],
  orgname: ['ORG', 'ORGNAME'],
  orgunit: ['ORG', 'ORGUNIT'],
}
/** The width of the indexed columns on MySQL. The vCard itself is kept whole. */
const SEARCH_LENGTH = 250

function vCardRows(owner: Owner, vCard: Element): NewRow[] {
  const search: Record<string, string> = { ...owner, lusername: owner.username }
  for (const [column, path] of Object.entries(searchFields)) {
    const text =
      textOf(path.reduce<Element | undefined>((parent, name) => parent && childOf(parent, name), vCard)) ?? ''
    search[column] = text
    search[`l${column}`] = [...text.toLowerCase()].slice(0, SEARCH_LENGTH).join('')
  }
  return [
    { table: 'vcard', row: { ...owner, vcard: writeXml(vCard) } },
    { table: 'vcard_search', row: search },
  ]
}

function privacyRows(owner: Owner, { name, isDefault, rules }: PrivacyList): NewRow[] {
  const id = sql`(SELECT id FROM privacy_list WHERE server = ${owner.server} AND username = ${owner.username} AND name = ${name})`
  const ruleRows = rules.map(({ type, value, action, order, stanzas }) => ({
    id,
    t: type.charAt(0),
    value,
    action: action.charAt(0),
    ord: order,
    match_all: stanzas.length === 0,
    ...Object.fromEntries(stanzaKinds.map((kind) => [matchColumnOf(kind), stanzas.includes(kind)])),
  }))
  return [
    { table: 'privacy_list', row: { ...owner, name } },
    ...ruleRows.map((row) => ({ table: 'privacy_list_data', row })),
    ...(isDefault ? [{ table: 'privacy_default_list', row: { ...owner, name } }] : []),
  ]
}

/** `unit` is one datum, or a contact and then their request. */
export function rowsOf(owner: Owner, [datum, second]: Datum[]): NewRow[] {
  switch (datum?.kind) {
    case 'contacts':
      return rosterRows(
        owner,
        datum.key,
        datum.contact,
        second?.kind === 'subscriptionRequests' ? second.request : undefined,
      )
    case 'subscriptionRequests':
      return rosterRows(owner, datum.key, undefined, datum.request)
    case 'vCards':
      return vCardRows(owner, datum.content)
    case 'privateStorage':
      return [
        { table: 'private_storage', row: { ...owner, namespace: datum.key, data: writeXml(datum.content) } },
      ]
    case 'privacyLists':
      return privacyRows(owner, datum.list)
    case 'offlineMessages': {
      const timestamp = datum.time ?? BigInt(Math.floor((performance.timeOrigin + performance.now()) * 1000))
      return [
        {
          table: 'offline_message',
          row: { ...owner, timestamp, from_jid: datum.from, packet: writeXml(datum.stanza) },
        },
      ]
    }
    default:
      return []
  }
}
