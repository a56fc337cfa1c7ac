import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { describeOmission, describeTotals } from '../../src/topics/retention/describe'
import { loadPolicy, printReport, retentionFlags, runPolicy } from './plan'

export default defineCommand({
  summary: 'Delete what is older than a retention policy allows, but for what is on legal hold.',
  description: 'The exit code is 1 if something was left out. If it is interrupted, run it again.',
  examples: {
    'Apply a policy, after a question.':
      'ctl retention apply --policy retention.toml --config mongooseim.toml',
    'Apply it gently, for at most an hour.':
      'ctl retention apply --policy retention.toml --pause 200ms --maxTime 1h --yes',
  },
  flags: {
    policy: textFlag({ required: true, helpValue: 'FILE', summary: 'The policy, or - for stdin.' }),
    ...retentionFlags,
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const policy = await loadPolicy(flags.policy)
    // A plan reads every old message, and with --yes nobody would see it.
    const plan =
      flags.dryRun || !flags.yes ? await runPolicy(session, flags, { policy, dryRun: true }) : undefined
    if (plan && flags.dryRun) return printReport(session, 'retention.apply', plan)
    if (plan) {
      for (const omission of plan.leftOut) session.warn(describeOmission(omission))
      await confirm(session, flags, `This deletes ${describeTotals(plan)}.`)
    }
    await printReport(
      session,
      'retention.apply',
      await runPolicy(session, flags, { policy, dryRun: false, plan }),
    )
  },
})
