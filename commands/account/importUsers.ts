import { Flags } from '@oclif/core'
import { dryRunFlag } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { runJob } from '../../src/cli/jobs/run-job'
import { tell } from '../../src/cli/output/streams'
import type { ImportRow, ImportRowResult } from '../../src/generated/types'
import { CtlError, ExitCode } from '../../src/support/errors'
import type { JobRunner } from '../../src/support/job-runner'

export default defineCommand({
  summary: 'Create accounts from a CSV file, an .xlsx workbook or a dump of a users table.',
  description:
    'The columns are username, domain and password, or as a header names them. Accounts that exist are left alone, so it can be run again. Bad rows are reported, and the rest go in.',
  examples: {
    'Import a file.': 'ctl account importUsers --filename users.csv',
    'Import names and passwords into one domain.':
      'ctl account importUsers --filename staff.xlsx --domain example.com',
    'Check a file from an old spreadsheet first.':
      'ctl account importUsers --filename users.csv --encoding windows-1252 --dryRun',
  },
  flags: {
    filename: Flags.string({
      required: true,
      helpValue: 'FILE',
      summary: 'The file on this machine, or - for stdin.',
    }),
    domain: textFlag({
      helpValue: 'DOMAIN',
      summary: 'The domain of rows that name none. Rows of another are bad.',
    }),
    quoting: Flags.option({ options: ['csv', 'backslash', 'none'] as const })({
      helpValue: 'STYLE',
      summary:
        'How cells are written, if the file does not show it: csv, backslash (mysql -B, \\copy) or none (psql -A, sqlite3).',
    }),
    encoding: textFlag({
      helpValue: 'NAME',
      summary: 'The code page of a file that is not UTF-8 or UTF-16.',
    }),
    strict: Flags.boolean({ summary: 'Exit with 1 if any row is bad.' }),
    ...jobFlags('The most rows in one step. The default is 2,000, or 200 that need hashing.', 2000),
    ...dryRunFlag,
  },
  async run({ flags, session }) {
    const { filename, domain, quoting, encoding, strict, batchSize, dryRun } = flags
    if (filename === '') throw new CtlError('input_coercion', 'Invalid filename. It must not be empty.')
    const { importFile } = await import('../../src/topics/account/import/import-file')
    const { importThroughNode } = await import('../../src/topics/account/import/through-node')
    const api = await session.api()
    const oneByOne = !dryRun && (await session.targetIsNode())
    async function sendOneByOne(rows: ImportRow[]): Promise<ImportRowResult[]> {
      const results = []
      for (const row of rows) results.push(await importThroughNode(api, row))
      return results
    }
    const send = (job: JobRunner, rows: ImportRow[]) =>
      oneByOne
        ? job.step(() => sendOneByOne(rows), { isRepeatable: false })
        : job.step(() => api.call('account.importRows', { rows, dryRun }))

    const { status, ...lists } = await runJob(
      session,
      flags,
      { label: 'Importing', unit: 'lines' },
      (job, progress) =>
        importFile({
          path: filename,
          domain,
          quoting,
          encoding,
          batchSize,
          send: (rows) => send(job, rows),
          note: (message) => session.warn(message),
          onProgress: (line, lines) => progress.update(line, lines),
          onBadRow(description) {
            tell(`${filename}, ${description}`)
            if (strict) process.exitCode = ExitCode.failed
          },
        }),
    )
    const counts = Object.entries(lists).map(([outcome, list]) => [outcome, list?.length ?? 0])
    if (counts.every(([, count]) => count === 0)) session.warn(`${filename} has no accounts in it.`)
    await session.print.result(
      'account.importUsers',
      { status: dryRun ? 'Dry run' : status, ...lists },
      {
        view: () => ({
          table: { head: ['outcome', 'rows'], rows: counts },
          text: dryRun ? ['This was a dry run: nothing was stored.'] : [],
          plain: counts.map((count) => count.join(': ')),
        }),
        records: () => ({
          head: ['outcome', 'row'],
          rows: Object.entries(lists).flatMap(([outcome, list]) => (list ?? []).map((row) => [outcome, row])),
        }),
      },
    )
  },
})
