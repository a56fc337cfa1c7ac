import type { Place } from '../../../backends/archive-store'
import type { ArgumentsOf } from '../../../backends/graphql/operations'
import { dataReaders } from '../../../backends/sql/xep0227/read-data'
import { hostOfArchive, storeFor } from '../../../deployment/archives/stores'
import type { Call } from '../../../deployment/call'
import { decodePayload } from '../../../formats/archive/payload'
import { fitsXml } from '../../../formats/xep0227/elements'
import { archivedElement } from '../../../formats/xep0227/messages'
import type { Datum, LeaveOut } from '../../../formats/xep0227/user-data'
import { datumElement, writeUserData } from '../../../formats/xep0227/write-data'
import type { BareJid } from '../../../formats/xmpp/jid'
import { Unreadable } from '../../../formats/xmpp/payload-limits'
import { writeXml } from '../../../formats/xmpp/xml'
import type { Xep0227Omission, Xep0227Page } from '../../../generated/types'
import { cursorParts, encodeCursor } from '../../../support/cursor'
import { Counts } from './counts'
import { type DataKind, obstacleFor } from './places'

const MESSAGES_PER_PAGE = 1000
const NOT_XML = 'it has a character that XML cannot hold'

async function archivePage(call: Call, jid: BareJid, after: Place | undefined, leaveOut: LeaveOut) {
  const { store } = await storeFor(call, jid.domain, 'pm')
  const { messages, next } = await store.scan({ jid }, { after, limit: MESSAGES_PER_PAGE })
  const lines = messages.flatMap(({ id, from, payload }) => {
    const stanza = decodePayload(payload)
    const xml = stanza instanceof Unreadable ? undefined : writeXml(archivedElement(id, from, stanza))
    if (xml && fitsXml(xml)) return `${xml}\n`
    leaveOut('archivedMessages', xml ? NOT_XML : 'it cannot be decoded: see `ctl mam verify`')
    return []
  })
  return { lines, next }
}

export async function exportPage(
  call: Call,
  { username, domain, cursor }: ArgumentsOf<'account.xep0227Data'>,
): Promise<Xep0227Page> {
  const { deployment } = call
  const host = await hostOfArchive(deployment, domain)
  const leftOut: Xep0227Omission[] = []
  const leaveOut: LeaveOut = (what, reason, count = 1) =>
    leftOut.push({ user: `${username}@${domain}`, what, reason, count })
  // Rows that a module has left behind in SQL are not what the server has now.
  const isInUse = (kind: DataKind) => {
    const obstacle = host && obstacleFor(deployment, host.settings, kind)
    if (obstacle?.isOff) call.warn(`No ${kind} of ${domain} are exported: ${obstacle.reason}.`)
    else if (obstacle && cursor === undefined) leaveOut(kind, `${obstacle.reason}; the count is of accounts`)
    return !obstacle
  }

  const data: Datum[] = []
  for (const kind of cursor === undefined
    ? (Object.keys(dataReaders) as Datum['kind'][]).filter(isInUse)
    : []) {
    const database = await deployment.database(host?.hostType)
    for (const datum of await dataReaders[kind](database, { server: domain, username }, leaveOut)) {
      if (fitsXml(writeXml(datumElement(datum, domain)))) data.push(datum)
      else leaveOut(kind, NOT_XML)
    }
  }
  const after = cursor === undefined ? undefined : cursorParts(cursor)
  const { lines, next } = isInUse('archivedMessages')
    ? await archivePage(call, { user: username, domain }, after, leaveOut)
    : { lines: [], next: undefined }

  const exported = new Counts()
  exported.addAll(data)
  exported.add('archivedMessages', lines.length)
  return {
    data: writeUserData(data, domain),
    archive: lines.join(''),
    exported: exported.list,
    leftOut,
    cursor: next ? encodeCursor(...next) : null,
  }
}
