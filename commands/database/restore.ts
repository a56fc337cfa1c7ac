import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { directApi, printTransfer, runTransfer, transferFlags } from '../../src/cli/transfer'

export default defineCommand({
  summary: 'Load a backup into an empty database, or one domain into a database that has others.',
  description:
    'It checks the whole file before it writes, and then writes all or nothing. If it is interrupted, run it again.',
  examples: {
    'Check a backup.': 'ctl database restore --filename chat.backup --database sqlite:none.db --dryRun',
    'Bring a removed domain back.':
      'ctl database restore --filename chat.backup --domain example.com --config mongooseim.toml',
  },
  flags: {
    filename: textFlag({
      required: true,
      helpValue: 'FILE',
      summary: 'A file of `database backup`, or - for stdin.',
    }),
    ...transferFlags,
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const { filename, domain, dryRun } = flags
    const api = await directApi(session)
    if (!dryRun)
      await confirm(
        session,
        flags,
        `This writes ${domain ? `the rows of ${domain}` : 'the tables and rows'} from ${filename}.`,
      )
    await printTransfer(
      session,
      'database.restore',
      await runTransfer(session, flags, {}, () => api.call('database.restore', flags)),
    )
  },
})
