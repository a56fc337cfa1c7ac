// What `database backup`, `restore` and `copy` share.
import type { ApiClient } from '../backends/graphql/client'
import type { Transfer } from '../generated/types'
import { CtlError, ExitCode } from '../support/errors'
import { counted } from '../support/words'
import { textFlag } from './flags'
import { Progress } from './output/progress'
import { tabulate } from './output/view'
import type { Session } from './session'

const MAX_MISFITS_SHOWN = 50

export const tenantFlag = {
  domain: textFlag({ helpValue: 'DOMAIN', summary: 'Only this domain, with its rooms.' }),
}

/** Before anything is sent, since an argument may hold a password. */
export function directApi(session: Session): Promise<ApiClient> {
  if ('deployment' in session.target) return session.jobApi()
  throw new CtlError(
    'needs_database',
    'This works only on a database that ctl connects to itself. Give --config or --database, not an endpoint.',
  )
}

export async function withPhases(session: Session, work: () => Promise<Transfer>): Promise<Transfer> {
  const bars = new Map<string, Progress>()
  session.onProgress = (phase, rows, total) => {
    const bar = bars.get(phase) ?? new Progress(phase, 'rows')
    bars.set(phase, bar)
    bar.update(rows, total)
  }
  return work().finally(() => {
    for (const bar of bars.values()) bar.clear()
  })
}

export function printTransfer(session: Session, name: string, result: Transfer): Promise<void> {
  const { misfits, misfitCount, tables, message } = result
  if (misfitCount > 0) process.exitCode = ExitCode.failed
  const shown = misfits.slice(0, MAX_MISFITS_SHOWN)
  const more =
    misfitCount > shown.length
      ? [`And ${counted(misfitCount - shown.length, 'more', 'more')}: see --output csv.`]
      : []
  return session.print.result(name, result, {
    view: () => ({
      table: shown.length > 0 ? tabulate('table', shown) : undefined,
      text: [...more, message],
      plain: [
        ...misfits.map(({ table, row, column, reason }) => `${table} ${row}: ${column} ${reason}`),
        message,
      ],
    }),
    records: () => tabulate('table', misfitCount > 0 ? misfits : tables),
  })
}
