import { Flags } from '@oclif/core'
import { checkOneSelection, selectionFlags } from '../../src/cli/archive-jobs'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { csvRecord } from '../../src/cli/output/printer'
import { withProgress } from '../../src/cli/output/progress'
import { writeFileOrStdout } from '../../src/cli/output/streams'
import { csvColumns, type ExportRecord } from '../../src/mam/export-format'
import { stepsOf } from '../../src/support/cursor'
import { counted } from '../../src/support/words'

function toCsv(line: string): string {
  const record: ExportRecord = JSON.parse(line)
  return csvRecord(csvColumns.map((column) => record[column]))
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
    filename: textFlag({
      default: '-',
      helpValue: 'FILE',
      summary: 'The file to write, readable only by you, or - for stdout.',
    }),
    format: Flags.option({ options: ['jsonl', 'csv'] as const })({
      helpValue: 'FORMAT',
      summary: 'jsonl, the default, or csv.',
    }),
  },
  ownsStdout: ({ filename = '-' }) => filename === '-',
  async run({ flags, session }) {
    checkOneSelection(flags, { required: false })
    const { filename } = flags
    const asCsv = (flags.format ?? (filename === '-' && session.globals.output)) === 'csv'
    const api = await session.api()
    let exported = 0
    await withProgress('Exporting', 'messages', async (progress) => {
      async function* content() {
        let head = asCsv ? `${csvColumns.join()}\n` : ''
        for await (const { lines } of stepsOf((cursor) => api.call('mam.exportStep', { ...flags, cursor }))) {
          yield head + lines.map((line) => `${asCsv ? toCsv(line) : line}\n`).join('')
          head = ''
          exported += lines.length
          if (filename !== '-' || !process.stdout.isTTY) progress.update(exported)
        }
      }
      await writeFileOrStdout(filename, content())
    })
    const message = `Exported ${counted(exported, 'message')} to ${filename}`
    if (filename !== '-') await session.print.result('mam.export', { exported, message })
  },
})
