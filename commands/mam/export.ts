import { Flags } from '@oclif/core'
import {
  checkOneSelection,
  countMessages,
  parseShard,
  selectionFlags,
  shardFlag,
} from '../../src/cli/archive-jobs'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { csvRecord } from '../../src/cli/output/printer'
import { joined, writeExport } from '../../src/cli/write-export'
import { type Lines, linesIn, withTotal } from '../../src/formats/archive/export/end-marks'
import { csvColumns, type ExportRecord } from '../../src/formats/archive/export/export-format'
import type { ExportBlock } from '../../src/generated/types'
import { MAX_BATCH } from '../../src/support/batch-size'
import { bufferOf } from '../../src/support/bytes'
import type { JobRunner } from '../../src/support/job-runner'
import { counted } from '../../src/support/words'

async function* decoded(
  steps: AsyncIterable<ExportBlock>,
): AsyncGenerator<{ content: Buffer; count: number }> {
  for await (const { block, messages } of steps) yield { content: bufferOf(block), count: messages }
}

async function* asCsv(steps: AsyncIterable<ExportBlock>): AsyncGenerator<Lines> {
  for await (const { content } of decoded(steps)) {
    const records = linesIn(content).map((line): ExportRecord => JSON.parse(line))
    yield joined(records.map((record) => `${csvRecord(csvColumns.map((column) => record[column]))}\n`))
  }
}

export default defineCommand({
  summary: 'Write archived messages to a file.',
  description:
    'JSON Lines is lossless, and `mam import` takes it back. CSV is for reading. The default is every archive.',
  examples: {
    'Export a domain.': 'ctl mam export --domain localhost --filename archive.jsonl',
    'Make a spreadsheet of a room.':
      'ctl mam export --room lobby@muc.localhost --format csv --filename lobby.csv',
  },
  flags: {
    ...selectionFlags,
    ...shardFlag,
    filename: textFlag({
      default: '-',
      helpValue: 'FILE',
      summary: 'The file to write, readable only by you, or - for stdout.',
    }),
    format: Flags.option({ options: ['jsonl', 'csv'] as const })({
      helpValue: 'FORMAT',
      summary: 'jsonl, the default, or csv.',
    }),
    ...jobFlags('Messages to read in one step. The default is 4,000.', MAX_BATCH.read),
  },
  ownsStdout: ({ filename = '-' }) => filename === '-',
  async run({ flags, session }) {
    checkOneSelection(flags, { required: false })
    const { filename } = flags
    const isCsv = (flags.format ?? (filename === '-' && session.globals.output)) === 'csv'
    const share = parseShard(flags.shard)
    const api = await session.bulkApi()
    const steps = (job: JobRunner) =>
      job.stepsAhead((cursor) => api.call('mam.exportBlock', { ...flags, ...share, cursor }))
    const exported = await writeExport(session, flags, {
      filename,
      unit: 'messages',
      total: flags.maxTime === undefined ? undefined : (await countMessages(api, flags)) / share.shards,
      ...(isCsv
        ? { head: `${csvColumns.join()}\n`, batches: (job) => asCsv(steps(job)) }
        : { batches: (job) => withTotal(decoded(steps(job))) }),
    })
    const message = `Exported ${counted(exported, 'message')} to ${filename}`
    if (filename !== '-') await session.print.result('mam.export', { exported, message })
  },
})
