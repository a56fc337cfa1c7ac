import { countMessages, domainFlag, runSteps, Tally } from '../../src/cli/archive-jobs'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { UsageError } from '../../src/support/errors'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary: "Do MongooseIM's migration from 3.3.0 to 3.4.0: give each groupchat message its sender.",
  description:
    'It adds mam_muc_message.sender_id, fills it from the stored messages, and builds its index. Rows without a readable sender are listed and left alone. If it is interrupted, run it again.',
  examples: {
    'Migrate a database.': 'ctl mam migrateSenders --database postgres://mongooseim@localhost/mongooseim',
    'Take the first of four shares.': 'ctl mam migrateSenders --config mongooseim.toml --shard 1/4 --yes',
  },
  flags: {
    shard: textFlag({ default: '1/1', helpValue: 'I/N', summary: 'Do only share I of N, counted from 1.' }),
    ...domainFlag,
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const [shard = 0, shards = 0] = /^\d+\/\d+$/.test(flags.shard) ? flags.shard.split('/').map(Number) : []
    if (shard < 1 || shard > shards) throw new UsageError('--shard is I/N, where I is from 1 to N.')
    const { domain, dryRun = false } = flags
    const api = await session.jobApi()
    // The count is only for a person to see.
    const total =
      dryRun || !flags.yes || process.stderr.isTTY
        ? await countMessages(api, { domain, withoutSender: true })
        : 0
    let tally = new Tally()
    if (!dryRun) {
      await confirm(
        session,
        flags,
        `${counted(total, 'groupchat message')} lack a sender. This fills sender_id, and adds that column and its index if they are missing.`,
      )
      tally = await runSteps('Migrating', total / shards, (cursor) =>
        api.call('mam.migrateSendersStep', { domain, shard, shards, cursor }),
      )
    }
    const { changed, problemCount: skipped, problems } = tally
    const message = dryRun
      ? `${counted(total, 'message')} without a sender`
      : `Gave ${counted(changed, 'message')} a sender, and left ${skipped} alone`
    await session.print.result(
      'mam.migrateSenders',
      { dryRun, migrated: dryRun ? total : changed, skipped, problems, message },
      tally.presentation(message),
    )
  },
})
