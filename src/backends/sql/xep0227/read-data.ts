import { sql } from 'kysely'
import { decodePayload } from '../../../formats/archive/payload'
import { type PrivacyRule, ruleTypes, stanzaKinds } from '../../../formats/xep0227/privacy'
import { subscriptions } from '../../../formats/xep0227/roster'
import type { Datum, LeaveOut } from '../../../formats/xep0227/user-data'
import type { Element } from '../../../formats/xmpp/element'
import { Unreadable } from '../../../formats/xmpp/payload-limits'
import { groupBy } from '../../../support/lists'
import type { Database } from '../database'
import { matchColumnOf, type Owner } from './new-rows'
import { ownedRows } from './owned'

type Reader = (database: Database, owner: Owner, leaveOut: LeaveOut) => Promise<Datum[]>

/** MongooseIM stores a word as its first letter. */
function wordOf<Word extends string>(words: readonly Word[], letter: unknown): Word | undefined {
  return words.find((word) => word.charAt(0) === `${letter}`.toLowerCase())
}

function parsed(kind: Datum['kind'], cell: unknown, leaveOut: LeaveOut): Element[] {
  const content = decodePayload(Buffer.isBuffer(cell) ? cell : Buffer.from(`${cell}`))
  if (!(content instanceof Unreadable)) return [content]
  leaveOut(kind, 'it is not stored as well-formed XML')
  return []
}

const contacts: Reader = async (database, owner) => {
  const groups = groupBy(await ownedRows(database, 'rostergroups', owner, 'grp', 'jid'), ({ jid }) => jid)
  const rows = await ownedRows(database, 'rosterusers', owner, 'jid', 'nick', 'subscription', 'ask')
  return rows.flatMap((row) => {
    const contact = {
      jid: `${row.jid}`,
      name: `${row.nick}`,
      subscription: wordOf(subscriptions, row.subscription) ?? 'none',
      isAsked: 'OBS'.includes(`${row.ask}`),
      groups: (groups.get(row.jid) ?? []).map(({ grp }) => `${grp}`),
    }
    const isOnlyARequest =
      row.ask === 'I' && contact.subscription === 'none' && !contact.name && contact.groups.length === 0
    return isOnlyARequest ? [] : { kind: 'contacts', key: contact.jid, contact }
  })
}

const subscriptionRequests: Reader = async (database, owner) =>
  (await ownedRows(database, 'rosterusers', owner, 'jid', 'ask', 'askmessage'))
    .filter(({ ask }) => ask === 'I' || ask === 'B')
    .map(({ jid, askmessage }) => ({
      kind: 'subscriptionRequests',
      key: `${jid}`,
      request: { jid: `${jid}`, status: `${askmessage}` },
    }))

const vCards: Reader = async (database, owner, leaveOut) =>
  (await ownedRows(database, 'vcard', owner, 'username', 'vcard'))
    .flatMap(({ vcard }) => parsed('vCards', vcard, leaveOut))
    .map((content) => ({ kind: 'vCards', key: '', content }))

const privateStorage: Reader = async (database, owner, leaveOut) =>
  (await ownedRows(database, 'private_storage', owner, 'namespace', 'data')).flatMap(({ namespace, data }) =>
    parsed('privateStorage', data, leaveOut).map((content) => ({
      kind: 'privateStorage',
      key: `${namespace}`,
      content,
    })),
  )

function toRule(row: Record<string, unknown>): PrivacyRule {
  return {
    type: wordOf(ruleTypes, row.t) ?? 'none',
    value: `${row.value}`,
    action: wordOf(['allow', 'block'] as const, row.action) ?? 'deny',
    order: Number(row.ord),
    stanzas: Number(row.match_all) ? [] : stanzaKinds.filter((kind) => Number(row[matchColumnOf(kind)])),
  }
}

const privacyLists: Reader = async (database, owner) => {
  const data: Datum[] = []
  const [chosen] = await ownedRows(database, 'privacy_default_list', owner, 'name')
  for (const { name, id } of await ownedRows(database, 'privacy_list', owner, 'name', 'id')) {
    const rows = await database.rows(
      sql<Record<string, unknown>>`SELECT * FROM privacy_list_data WHERE id = ${id} ORDER BY ord`,
    )
    data.push({
      kind: 'privacyLists',
      key: `${name}`,
      list: { name: `${name}`, isDefault: chosen?.name === name, rules: rows.map(toRule) },
    })
  }
  return data
}

const offlineMessages: Reader = async (database, owner, leaveOut) =>
  (await ownedRows(database, 'offline_message', owner, 'timestamp', 'expire', 'from_jid', 'packet'))
    // The server would not deliver an expired one either.
    .filter(({ expire }) => expire === null || Number(expire) > Date.now() * 1000)
    .flatMap(({ timestamp, from_jid, packet }) =>
      parsed('offlineMessages', packet, leaveOut).map((stanza) => ({
        kind: 'offlineMessages',
        time: BigInt(`${timestamp}`),
        from: `${from_jid}`,
        stanza,
      })),
    )

export const dataReaders: Record<Datum['kind'], Reader> = {
  contacts,
  subscriptionRequests,
  vCards,
  privateStorage,
  privacyLists,
  offlineMessages,
}
