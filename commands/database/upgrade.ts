import { Flags } from '@oclif/core'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { runJob } from '../../src/cli/jobs/run-job'
import { upgradeScript } from '../../src/cli/output/upgrade-script'
import { tabulate } from '../../src/cli/output/view'
import { MAX_BATCH } from '../../src/support/batch-size'
import { ExitCode } from '../../src/support/errors'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary: 'Bring the tables and their rows to a later MongooseIM release, from any since 3.3.0.',
  description:
    'It looks for what would stop it before it changes anything, and drops no table. If it is interrupted, run it again. A dry run exits with 1 if the upgrade would be refused.',
  examples: {
    'Write the plan as SQL, for review.':
      'ctl database upgrade --to 6.8.0 --domain example.com --config mongooseim.toml --dryRun --output plain',
    'Do the slow steps while the old nodes run.':
      'ctl database upgrade --to 6.8.0 --domain example.com --config mongooseim.toml --liveOnly',
  },
  flags: {
    to: textFlag({ required: true, helpValue: 'VERSION', summary: 'The release, such as 6.8.0.' }),
    domain: textFlag({ helpValue: 'DOMAIN', summary: 'Whose the rows from before 5.0.0 are.' }),
    liveOnly: Flags.boolean({ summary: 'Do only the steps that running nodes can live with.' }),
    ...jobFlags('Rows to change in one transaction. The default is 10,000.', MAX_BATCH.read),
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const { to, domain, liveOnly, dryRun, yes } = flags
    const api = await session.jobApi()
    const plan = dryRun || !yes ? await api.call('database.upgradePlan', { to, domain, liveOnly }) : undefined
    if (plan && dryRun) {
      if (plan.obstacles.length > 0) process.exitCode = ExitCode.failed
      const script = upgradeScript(plan)
      return session.print.result('database.upgradePlan', plan, {
        view: () => ({ text: script, plain: script }),
        records: () => tabulate('table', plan.steps),
      })
    }
    if (plan && plan.steps.length > 0) {
      const obstacles = plan.obstacles.map((obstacle) => `It is refused now: ${obstacle}`)
      await confirm(
        session,
        flags,
        [
          `This upgrades the tables of ${plan.from.join(' or ')} to ${to}, in ${counted(plan.steps.length, 'step')}.`,
          ...obstacles,
        ].join('\n'),
      )
    }

    const steps: string[] = []
    let [rows, left]: [number, string[]] = [0, []]
    const stepsLeft = async () => {
      const { steps } = await api.call('database.upgradePlan', { to, domain, liveOnly })
      return `That leaves ${counted(steps.length, 'step')}, which --dryRun shows.`
    }
    await runJob(
      session,
      flags,
      { label: 'Upgrading', unit: 'rows', left: stepsLeft },
      async (job, progress) => {
        for await (const result of job.steps((cursor) =>
          api.call('database.upgradeStep', { ...flags, cursor }),
        )) {
          if (result.step && result.finished) {
            steps.push(result.step)
            progress.note(result.step)
          }
          rows += result.rows
          left = result.left
          progress.update(rows)
        }
      },
    )
    const rest = `${counted(left.length, 'step')} must wait until the nodes have stopped; run this again then`
    const message =
      left.length > 0
        ? `Took ${counted(steps.length, 'step')} towards ${to}. ${rest}`
        : steps.length > 0
          ? `Upgraded to ${to} in ${counted(steps.length, 'step')}`
          : `It has the tables of ${to} already`
    await session.print.result('database.upgrade', {
      to,
      complete: left.length === 0,
      steps,
      rows,
      left,
      message,
    })
  },
})
