import { countMessages, domainFlag, parseShard, runSteps, shardFlag, Tally } from '../../src/cli/archive-jobs'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { jobFlags } from '../../src/cli/jobs/flags'
import { MAX_BATCH } from '../../src/support/batch-size'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary: "Do MongooseIM's migration from 3.3.0 to 3.4.0: give each groupchat message its sender.",
  description:
    'It adds sender_id, or from_jid in Cassandra and Elasticsearch, fills it from the stored messages, and builds its index. Rows without a readable sender are listed and left alone. If it is interrupted, run it again.',
  examples: {
    'Migrate a database.': 'ctl mam migrateSenders --database postgres://mongooseim@localhost/mongooseim',
    'Take the first of four shares.': 'ctl mam migrateSenders --config mongooseim.toml --shard 1/4 --yes',
  },
  flags: {
    ...shardFlag,
    ...domainFlag,
    ...jobFlags('Messages to look at in one step. The default is 10,000.', MAX_BATCH.read),
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const { shard, shards } = parseShard(flags.shard)
    const { domain, dryRun = false } = flags
    const api = await session.jobApi()
    // The count is only for a person to see.
    const total =
      dryRun || !flags.yes || process.stderr.isTTY || flags.maxTime !== undefined
        ? await countMessages(api, { domain, withoutSender: true })
        : 0
    let tally = new Tally()
    if (!dryRun) {
      await confirm(
        session,
        flags,
        `${counted(total, 'groupchat message')} lack a sender. This fills it in, and adds its column and index if they are missing.`,
      )
      tally = await runSteps(session, flags, { label: 'Migrating', total: total / shards }, (cursor) =>
        api.call('mam.migrateSendersStep', { ...flags, shard, shards, cursor }),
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
