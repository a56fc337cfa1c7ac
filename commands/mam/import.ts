import { Tally } from '../../src/cli/archive-jobs'
import { dryRunFlag } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { runJob } from '../../src/cli/jobs/run-job'
import { MAX_LINES_PER_IMPORT } from '../../src/formats/archive/export/export-format'
import { Bytes } from '../../src/support/bytes'
import { ExitCode } from '../../src/support/errors'
import { sizeOfFile } from '../../src/support/input-file'
import { counted } from '../../src/support/words'

/** A larger one could be too much for `ctl serve` as base64, and still fit as text. */
const MAX_BLOCK_BYTES = 16 * 2 ** 20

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
    ...jobFlags('Lines to store in one step. The default is 2,000.', MAX_LINES_PER_IMPORT),
    ...dryRunFlag,
  },
  async run({ flags, session }) {
    const { filename, dryRun = false } = flags
    const { linesOf, readExportBatches } = await import('../../src/formats/archive/export/export-batches')
    const api = await session.bulkApi()
    const tally = new Tally()
    await runJob(session, flags, { label: 'Importing', unit: 'MB' }, async (job, progress) => {
      const size = sizeOfFile(filename)
      const batches = readExportBatches(filename, (message) => session.warn(message), flags.batchSize)
      const steps = job.stepsFor(batches, ({ block }) =>
        block.length > MAX_BLOCK_BYTES
          ? api.call('mam.importLines', { lines: [...linesOf(block)], dryRun })
          : api.call('mam.importBlock', { block: new Bytes(block), dryRun }),
      )
      for await (const [{ firstLine, bytesRead }, step] of steps) {
        tally.add({
          ...step,
          problems: step.problems.map((problem) => ({
            ...problem,
            id: `line ${firstLine + Number(problem.id)}`,
          })),
        })
        progress.update(Math.round(bytesRead / 1e6), size && size / 1e6)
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
