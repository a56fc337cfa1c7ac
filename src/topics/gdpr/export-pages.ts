import { dataKinds } from '../../backends/sql/owned-rows/all-kinds'
import { countOutOfBounds, countRows, scopeOf } from '../../backends/sql/owned-rows/removal'
import type { Call } from '../../deployment/call'
import { findHost } from '../../deployment/hosts'
import { outOfReach } from '../../deployment/personal-data/out-of-reach'
import { type BareJid, formatBareJid } from '../../formats/xmpp/jid'
import type { PersonalDataPage } from '../../generated/types'
import { badCursor, DIGITS, decodeCursor, encodeCursor } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import { describeRowCounts } from '../../support/words'
import { boundsOf } from './bounds'

const files = dataKinds.flatMap((kind) => kind.files ?? [])

/** The next rows of the export. A page has no rows only if it is the last. */
export async function readPersonalData(
  call: Call,
  user: BareJid,
  cursor: string | undefined,
): Promise<PersonalDataPage> {
  const { deployment, warn } = call
  const host = await findHost(deployment, user.domain)
  const unknown = new CtlError('user_does_not_exist_error', `User ${formatBareJid(user)} does not exist`, {
    ...user,
  })
  if (!host) throw unknown
  if (!deployment.hasDatabase(host.hostType) && !host.settings.pool)
    throw new CtlError(
      'no_database',
      `${host.domain} keeps no data in SQL. Give --onServer, and a node writes the zip on its own disk.`,
    )
  const source = {
    database: await deployment.database(host.hostType),
    subject: { user, within: await boundsOf(call) },
    settings: host.settings,
    warn,
  }
  if (cursor === undefined) {
    const missed = await outOfReach(deployment, host)
    if (missed) warn(missed)
    // A user of LDAP or JWT has no account row, so any row will do.
    if ((await countRows({ ...source, subject: { user, erase: true } })).length === 0) throw unknown
    const left = await countOutOfBounds([source])
    if (left.length > 0)
      warn(
        `These rows of the user are with other domains, and are left out: ${describeRowCounts(left)}. The global admin's export has them.`,
      )
  }

  const scope = await scopeOf(source, true)
  const [start = '0', startAfter = ''] =
    cursor === undefined ? [] : decodeCursor(cursor, DIGITS, new RegExp(`^$|${DIGITS.source}`))
  if (Number(start) > files.length) throw badCursor()
  for (const [index, file] of [...files.entries()].slice(Number(start))) {
    const { rows, next } = await file.read(scope, user, (index === Number(start) && startAfter) || undefined)
    if (rows.length === 0) continue
    return {
      file: file.name,
      columns: file.columns,
      rows,
      cursor: next ? encodeCursor(`${index}`, next) : encodeCursor(`${index + 1}`, ''),
    }
  }
  return { file: '', columns: [], rows: [], cursor: null }
}
