// What `database backup`, `restore` and `copy` share.
import type { ApiClient } from '../backends/graphql/client'
import type { Transfer } from '../generated/types'
import { CtlError, ExitCode } from '../support/errors'
import { counted } from '../support/words'
import { integerFlag, textFlag } from './flags'
import { type JobFlags, paceFlags } from './jobs/flags'
import { type JobDescription, runJob, STARTS_OVER } from './jobs/run-job'
import { tabulate } from './output/view'
import type { Session } from './session'

const MAX_MISFITS_SHOWN = 50
const ROWS_PER_BATCH = 5000

const tenantFlag = {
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

export const transferFlags = {
  ...tenantFlag,
  batchSize: integerFlag({ min: 1, summary: `Rows between two pauses. The default is ${ROWS_PER_BATCH}.` }),
  pause: paceFlags.pause,
  maxTime: paceFlags.maxTime,
  maxLag: paceFlags.maxLag,
  replica: paceFlags.replica,
}

/** A transfer is one call and one transaction. It gives way where it reports its progress, and is not repeated. */
export function runTransfer(
  session: Session,
  flags: JobFlags & { batchSize?: number },
  { primaryUrl }: Pick<JobDescription, 'primaryUrl'>,
  work: () => Promise<Transfer>,
): Promise<Transfer> {
  const again = `It is all or nothing, so nothing was kept. ${STARTS_OVER}`
  const description = { label: 'Starting', unit: 'rows', again, primaryUrl }
  return runJob(session, { ...flags, retryFor: 0 }, description, async (job, progress) => {
    let rested = 0
    session.onProgress = async (phase, rows, total) => {
      progress.enter(phase)
      progress.update(rows, total)
      if (Math.abs(rows - rested) < (flags.batchSize ?? ROWS_PER_BATCH)) return
      rested = rows
      await job.step(async () => {})
    }
    await job.step(async () => {})
    return work()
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
