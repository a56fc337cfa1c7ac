import { Flags } from '@oclif/core'
import { specOf } from '../../src/backends/graphql/operations'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { tabulate } from '../../src/cli/output/view'
import { counted, describeRowCounts } from '../../src/support/words'

export default defineCommand({
  summary: specOf('gdpr.erase').description,
  description: "It works for users without an account row too. Other people's copies of their messages stay.",
  examples: { 'See what would go.': 'ctl gdpr erase --user alice@localhost --dryRun' },
  flags: {
    user: textFlag({ required: true, helpValue: 'JID', summary: 'The person, as user@domain.' }),
    dropArchiveId: Flags.boolean({ summary: 'Remove the archive id even if a node may have it in a cache.' }),
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const api = await session.jobApi()
    const { user, dryRun, yes, dropArchiveId } = flags
    if (!dryRun && !yes) {
      const { jid, removed } = await api.call('gdpr.erase', { user, dropArchiveId, dryRun: true })
      await confirm(session, flags, `This erases ${jid} for good. Rows: ${describeRowCounts(removed)}.`)
    }
    const result = await api.call('gdpr.erase', { user, dropArchiveId, dryRun })
    const table = tabulate('table', result.removed)
    const cleared =
      result.inboxRowsCleared > 0
        ? [`Groupchat text in other people's inboxes: ${counted(result.inboxRowsCleared, 'row')}`]
        : []
    const verdict = dryRun ? 'This was a dry run: nothing was removed.' : `Erased ${result.jid}`
    await session.print.result('gdpr.erase', result, {
      view: () =>
        result.removed.length > 0 || cleared.length > 0
          ? { table, text: [...cleared, verdict] }
          : { text: [`No rows of ${result.jid} were found.`] },
      records: () => table,
    })
  },
})
