import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { directApi, printTransfer, runTransfer, transferFlags } from '../../src/cli/transfer'
import { describeAddress, parseDatabaseUrl } from '../../src/formats/config/database-address'
import { UsageError } from '../../src/support/errors'

export default defineCommand({
  summary: "Copy MongooseIM's tables to another database, of any of PostgreSQL, MySQL, MariaDB and SQLite.",
  description:
    'A value that the target cannot hold is reported before anything is written. Every table is read back and compared. If it is interrupted, run it again.',
  examples: {
    'See whether MySQL could hold it all.':
      'ctl database copy --config mongooseim.toml --to mysql://mongooseim@localhost/mongooseim --dryRun',
  },
  flags: {
    to: textFlag({
      helpValue: 'URL',
      summary: 'The target. CTL_COPY_TO keeps its password out of the process list.',
    }),
    ...transferFlags,
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const { to: targetUrl = process.env.CTL_COPY_TO, domain, dryRun } = flags
    if (!targetUrl) throw new UsageError('Give --to URL, or set CTL_COPY_TO.')
    const target = describeAddress(parseDatabaseUrl(targetUrl))
    const api = await directApi(session)
    if (!dryRun)
      await confirm(
        session,
        flags,
        `This copies ${domain ? `the rows of ${domain}` : 'every row'} to ${target}.`,
      )
    await printTransfer(
      session,
      'database.copy',
      await runTransfer(session, flags, { primaryUrl: targetUrl }, () =>
        api.call('database.copy', { targetUrl, domain, dryRun }),
      ),
    )
  },
})
