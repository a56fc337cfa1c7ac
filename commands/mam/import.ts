import { Tally } from '../../src/cli/archive-jobs'
import { dryRunFlag } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { withProgress } from '../../src/cli/output/progress'
import { ExitCode } from '../../src/support/errors'
import { sizeOfFile } from '../../src/support/input-file'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary: 'Store the messages of a `mam export` file.',
  description:
    'Messages that are there already are skipped, so it can be run again. Bad lines are listed, the rest go in, and the exit code is then 1.',
  examples: {
    'Load an export into another database.':
      'ctl mam import --filename archive.jsonl --database mysql://mongooseim@localhost/mongooseim',
  },
  flags: {
    filename: textFlag({ default: '-', helpValue: 'FILE', summary: 'The JSON Lines file, or - for stdin.' }),
    ...dryRunFlag,
  },
  async run({ flags: { filename, dryRun = false }, session }) {
    const { readExportBatches } = await import('../../src/formats/archive/export/export-batches')
    const api = await session.jobApi()
    const tally = new Tally()
    await withProgress('Importing', 'MB', async (progress) => {
      const size = sizeOfFile(filename)
      for await (const { lines, numbers, charactersRead } of readExportBatches(filename, (message) =>
        session.warn(message),
      )) {
        const step = await api.call('mam.importLines', { lines, dryRun })
        tally.add({
          ...step,
          problems: step.problems.map((problem) => ({
            ...problem,
            id: `line ${numbers[Number(problem.id)]}`,
          })),
        })
        progress.update(Math.round(charactersRead / 1e6), size && size / 1e6)
      }
    })
    const { examined, changed: imported, problemCount, problems } = tally
    if (problemCount > 0) process.exitCode = ExitCode.failed
    const existing = examined - imported - problemCount
    const message = `${dryRun ? 'Would import' : 'Imported'} ${counted(imported, 'message')}; ${existing} there already, ${counted(problemCount, 'bad line')}`
    await session.print.result(
      'mam.import',
      { dryRun, imported, existing, problemCount, problems, message },
      tally.presentation(message),
    )
  },
})
