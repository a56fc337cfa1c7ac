import type { ImportOutcome, ImportRowResult, UsersFileLine } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import { chunksOf } from '../../../support/lists'
import { hasNoDryRun } from '../../api/call'
import type { Job } from '../../state/job'
import { number } from '../../ui/format'

/** As base64, it must fit a request. */
const MAX_FILE_MB = 20
/** A second or two of hashing. */
const ROWS_PER_STEP = 200

export interface LineResult extends Omit<ImportRowResult, 'outcome'> {
  line: number
  outcome: ImportOutcome | 'unchecked'
}

function base64Of(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(`${reader.result}`.split(';base64,')[1] ?? '')
    reader.onerror = () =>
      reject(new CtlError('file_unreadable', `${file.name} cannot be read. Choose it again.`))
    reader.readAsDataURL(file)
  })
}

export async function readFile(
  job: Job,
  file: File,
  options: { domain?: string; encoding?: string },
): Promise<UsersFileLine[]> {
  if (file.size > MAX_FILE_MB * 1e6)
    throw new CtlError(
      'body_too_large',
      `${file.name} is over ${MAX_FILE_MB} MB. Import it with \`ctl account importUsers\`.`,
    )
  return job.call('account.readUsersFile', { content: await base64Of(file), filename: file.name, ...options })
}

export async function importLines(job: Job, lines: UsersFileLine[], dryRun: boolean): Promise<LineResult[]> {
  const results: LineResult[] = []
  const created = new Set<string | null>()
  const report = () => {
    const share = `${number(results.length)} of ${number(lines.length)} rows`
    job.report({
      text: dryRun ? `Checked ${share}` : `Went through ${share}, and created ${number(created.size)}`,
      done: results.length,
      total: lines.length,
    })
  }
  for (const batch of chunksOf(lines, ROWS_PER_STEP)) {
    report()
    const rows = batch.flatMap(({ row }) => row ?? [])
    const answers: Omit<LineResult, 'line'>[] = await job
      .call('account.importRows', { rows, dryRun })
      .catch((error) => {
        if (!dryRun || !hasNoDryRun(error)) throw error
        job.warn(error.message)
        return rows.map(({ username, domain }) => ({
          outcome: 'unchecked' as const,
          jid: `${username}@${domain}`,
          problem: null,
        }))
      })
    for (const { line, row, problem } of batch) {
      const answer = (row && answers.shift()) ?? { outcome: 'invalidRecord', jid: null, problem }
      // A dry run stores nothing, so it cannot know a name from an earlier step.
      const outcome = answer.outcome === 'created' && created.has(answer.jid) ? 'existing' : answer.outcome
      if (outcome === 'created') created.add(answer.jid)
      results.push({ ...answer, line, outcome })
    }
  }
  return results
}
