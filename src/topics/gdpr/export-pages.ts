import { dataKinds } from '../../backends/sql/owned-rows/all-kinds'
import { declaredFiles } from '../../backends/sql/owned-rows/kinds/declared-tables'
import { scopeOf } from '../../backends/sql/owned-rows/removal'
import { standaloneStores } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import { findHost } from '../../deployment/hosts'
import { Holdings } from '../../deployment/personal-data/holdings'
import { outOfReach } from '../../deployment/personal-data/out-of-reach'
import { warnOfUnknownSenders } from '../../deployment/personal-data/standalone-archives'
import { type BareJid, formatBareJid } from '../../formats/xmpp/jid'
import type { PersonalDataPage } from '../../generated/types'
import { badCursor, checkParts, cursorParts, DIGITS, encodeCursor } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import { describeRowCounts } from '../../support/words'
import { archiveRows } from './archive-rows'
import { boundsOf } from './bounds'

const ownFiles = dataKinds.flatMap((kind) => kind.files ?? [])

async function holdingsOf(call: Call, user: BareJid, isFirstPage: boolean): Promise<Holdings> {
  const { deployment, warn } = call
  const host = await findHost(deployment, user.domain)
  const unknown = new CtlError('user_does_not_exist_error', `User ${formatBareJid(user)} does not exist`, {
    ...user,
  })
  if (!host) throw unknown
  const { hostType, settings } = host
  const archives = await standaloneStores(deployment)
  const hasSql = deployment.hasDatabase(hostType) || settings.pool
  if (!hasSql && archives.length === 0)
    throw new CtlError(
      'no_database',
      `${host.domain} keeps no data in SQL. Give --onServer, and a node writes the zip on its own disk.`,
    )
  const subject = { user, within: await boundsOf(call) }
  const removals = hasSql ? [{ database: await deployment.database(hostType), subject, settings, warn }] : []
  const holdings = new Holdings(call, subject, removals, archives)
  if (!isFirstPage) return holdings

  const missed = await outOfReach(deployment, host)
  if (missed) warn(missed)
  // A user of LDAP or JWT has no account row, so any row will do.
  if ((await holdings.with({ erase: true, within: undefined }).count()).length === 0) throw unknown
  await warnOfUnknownSenders(archives, warn)
  const left = await holdings.countOutOfBounds()
  if (left.length > 0)
    warn(
      `These rows of the user are with other domains, and are left out: ${describeRowCounts(left)}. The global admin's export has them.`,
    )
  return holdings
}

/**
 * The next rows of the export. A page has no rows only if it is the last. A cursor has the file's number, and then
 * the key to go on after in SQL. Once SQL is done, it has a place in the archives outside it too.
 */
export async function readPersonalData(
  call: Call,
  user: BareJid,
  cursor: string | undefined,
): Promise<PersonalDataPage> {
  const holdings = await holdingsOf(call, user, cursor === undefined)
  const parts = cursor === undefined ? ['0', ''] : cursorParts(cursor)
  const [start, startAfter] = checkParts(parts.slice(0, 2), DIGITS, new RegExp(`^$|${DIGITS.source}`))
  const scope = holdings.removals[0] && (await scopeOf(holdings.removals[0], true))
  const files = [...ownFiles, ...(scope ? declaredFiles(scope) : [])]
  if (Number(start) > files.length) throw badCursor()

  for (const [index, file] of [...files.entries()].slice(Number(start))) {
    const [after, place] = index === Number(start) ? [startAfter, parts.slice(2)] : ['', []]
    const page = (rows: string[][], ...next: string[]) => ({
      file: file.name,
      columns: file.columns,
      rows,
      cursor: encodeCursor(...next),
    })
    if (scope && place.length === 0) {
      const { rows, next } = await file.read(scope, user, after || undefined)
      const rest = holdings.archives.length > 0 ? [`${index}`, '', '0'] : [`${index + 1}`, '']
      if (rows.length > 0) return page(rows, ...(next ? [`${index}`, next] : rest))
    }
    const { rows, next } = await archiveRows(call, holdings, file.name, place.length > 0 ? place : undefined)
    if (rows.length > 0) return page(rows, ...(next ? [`${index}`, '', ...next] : [`${index + 1}`, '']))
  }
  return { file: '', columns: [], rows: [], cursor: null }
}
