import { specOf } from '../../src/api/operations'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { tabulate } from '../../src/cli/output/view'
import { describeRowCounts } from '../../src/support/words'

export default defineCommand({
  summary: specOf('gdpr.erase').description,
  description: "It works for users without an account row too. Other people's copies of their messages stay.",
  examples: { 'See what would go.': 'ctl gdpr erase --user alice@localhost --dryRun' },
  flags: {
    user: textFlag({ required: true, helpValue: 'JID', summary: 'The person, as user@domain.' }),
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const api = await session.jobApi()
    const { user, dryRun, yes } = flags
    if (!dryRun && !yes) {
      const { jid, removed } = await api.call('gdpr.erase', { user, dryRun: true })
      await confirm(session, flags, `This erases ${jid} for good. Rows: ${describeRowCounts(removed)}.`)
    }
    const result = await api.call('gdpr.erase', { user, dryRun })
    const table = tabulate('table', result.removed)
    const verdict = dryRun ? 'This was a dry run: nothing was removed.' : `Erased ${result.jid}`
    await session.print.result('gdpr.erase', result, {
      view: () =>
        result.removed.length > 0
          ? { table, text: [verdict] }
          : { text: [`No rows of ${result.jid} were found.`] },
      records: () => table,
    })
  },
})
