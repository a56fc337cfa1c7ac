import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { directApi, printTransfer, runTransfer, transferFlags } from '../../src/cli/transfer'
import { UsageError } from '../../src/support/errors'

export default defineCommand({
  summary: 'Save every MongooseIM table to one file, from one moment, while the server runs.',
  description:
    'The file restores to PostgreSQL, MySQL, MariaDB or SQLite. A warning names what it does not hold.',
  examples: {
    'Back up a deployment.': 'ctl database backup --config mongooseim.toml --filename chat.backup',
    'Save a domain before you remove it.':
      'ctl database backup --config mongooseim.toml --domain example.com --filename example.backup',
  },
  flags: {
    filename: textFlag({
      required: true,
      helpValue: 'FILE',
      summary: 'The file to write, readable only by you, or - for stdout.',
    }),
    ...transferFlags,
  },
  ownsStdout: ({ filename }) => filename === '-',
  async run({ flags, session }) {
    if (flags.filename === '-' && process.stdout.isTTY)
      throw new UsageError('A backup is not text. Give a file, or a pipe.')
    const api = await directApi(session)
    const result = await runTransfer(session, flags, {}, () => api.call('database.backup', flags))
    if (flags.filename !== '-') await printTransfer(session, 'database.backup', result)
  },
})
