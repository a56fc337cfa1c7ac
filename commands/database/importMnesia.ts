import { Flags } from '@oclif/core'
import { dryRunFlag } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { jobFlags } from '../../src/cli/jobs/flags'
import { runJob } from '../../src/cli/jobs/run-job'
import { tabulate } from '../../src/cli/output/view'
import { CtlError, ExitCode } from '../../src/support/errors'
import { sum } from '../../src/support/lists'
import { counted } from '../../src/support/words'
import { RECORDS_PER_STEP } from '../../src/topics/database/mnesia/limits'

const MAX_PROBLEMS_SHOWN = 50

export default defineCommand({
  summary: 'Store the accounts, rosters, rooms and other data of a Mnesia backup in SQL.',
  description:
    'It reads the file of `mongooseimctl mnesia backup`, and refuses one that is cut or damaged. No row is ever changed, so it can be run again. Records that cannot be taken are listed, the rest go in, and the exit code is then 1.',
  examples: {
    'See what would be imported.':
      'ctl database importMnesia --filename mnesia.backup --config mongooseim.toml --dryRun',
    'Import it.': 'ctl database importMnesia --filename mnesia.backup --config mongooseim.toml',
  },
  flags: {
    filename: Flags.string({
      required: true,
      helpValue: 'FILE',
      summary: 'The backup on this machine, or - for stdin.',
    }),
    ...jobFlags('The most records in one step. The default is 1,000.', RECORDS_PER_STEP),
    ...dryRunFlag,
  },
  async run({ flags, session }) {
    const { filename, batchSize, dryRun = false } = flags
    if (filename === '') throw new CtlError('input_coercion', 'Invalid filename. It must not be empty.')
    const { importBackup } = await import('../../src/topics/database/mnesia/import-backup')
    const api = await session.jobApi()
    const { tables, passedOver, problems } = await runJob(
      session,
      flags,
      { label: 'Importing', unit: 'records' },
      (job, progress) =>
        importBackup({
          path: filename,
          batchSize,
          send: (records) => job.step(() => api.call('database.importMnesiaRecords', { records, dryRun })),
          onProgress: (records, total) => progress.update(records, total),
        }),
    )
    const total = (count: 'imported' | 'existing' | 'failed') => sum(tables.map((table) => table[count]))
    const [imported, existing, failed] = [total('imported'), total('existing'), total('failed')]
    if (failed > 0) process.exitCode = ExitCode.failed
    if (imported + existing + failed === 0)
      session.warn('The backup has no accounts, rooms or other data in it.')
    const message = `${dryRun ? 'Would import' : 'Imported'} ${counted(imported, 'record')}; ${existing} there already, ${failed} failed`
    const lines = problems.map(
      ({ table, owner, reason }) => `${owner ? `${table} ${owner}` : table}: ${reason}`,
    )
    const hidden = lines.length - MAX_PROBLEMS_SHOWN
    const more = hidden > 0 ? [`And ${counted(hidden, 'more', 'more')}: see --output csv.`] : []
    await session.print.result(
      'database.importMnesia',
      { dryRun, imported, existing, failed, tables, passedOver, problems, message },
      {
        view: () => ({
          table: tables.length > 0 ? tabulate('table', tables) : undefined,
          text: [...lines.slice(0, MAX_PROBLEMS_SHOWN), ...more, message],
          plain: [...lines, message],
        }),
        records: () => ({
          head: ['table', 'owner', 'reason'],
          rows: problems.map(({ table, owner, reason }) => [table, owner, reason]),
        }),
      },
    )
  },
})
