import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { type JobFlags, jobFlags } from '../../src/cli/jobs/flags'
import { runJob } from '../../src/cli/jobs/run-job'
import { tell } from '../../src/cli/output/streams'
import type { View } from '../../src/cli/output/view'
import type { Session } from '../../src/cli/session'
import { parsePolicy } from '../../src/formats/retention/parse-policy'
import { MAX_BATCH_SIZE } from '../../src/formats/retention/policy'
import { policySource, readPolicyText } from '../../src/formats/retention/policy-file'
import type { RetentionPart } from '../../src/generated/types'
import { ExitCode, UsageError } from '../../src/support/errors'
import { counted, describeBytes } from '../../src/support/words'
import { describeOmission, describeTotals } from '../../src/topics/retention/describe'
import { Tally, type Totals } from '../../src/topics/retention/tally'

export const retentionFlags = jobFlags(
  'Messages, rows or uploads to take at once. The default is 5000.',
  MAX_BATCH_SIZE,
)

const columns: (keyof RetentionPart)[] = ['kind', 'scope', 'before', 'count', 'bytes', 'held']

type Report = Totals & { asOf: string; dryRun: boolean }

/** It is parsed here too, so that an error names the file, and no other file is ever sent. */
export async function loadPolicy(path: string): Promise<string> {
  const text = await readPolicyText(path)
  parsePolicy(text, policySource(path))
  return text
}

export async function runPolicy(
  session: Session,
  flags: JobFlags & { batchSize?: number },
  { policy, dryRun, plan }: { policy: string; dryRun: boolean; plan?: Report },
): Promise<Report> {
  const api = await session.jobApi()
  const tally = new Tally()
  const args = { policy, asOf: plan?.asOf, batchSize: flags.batchSize }
  const total = plan && plan.messages + plan.rows + plan.objects
  const again = dryRun ? 'The plan is not whole, and a second run starts over.' : undefined
  let asOf = ''
  try {
    await runJob(
      session,
      flags,
      { label: dryRun ? 'Counting' : 'Deleting', unit: 'items', again },
      async (job, progress) => {
        const name = dryRun ? 'retention.planStep' : 'retention.applyStep'
        for await (const step of job.steps((cursor) => api.call(name, { ...args, cursor }))) {
          asOf = step.asOf
          tally.add(step)
          progress.update(tally.count, total)
        }
      },
    )
  } catch (error) {
    if (!dryRun && tally.count > 0) tell(`Before it stopped, this deleted ${describeTotals(tally.totals)}.`)
    throw error
  }
  return { asOf, dryRun, ...tally.totals }
}

function viewOf({ parts }: Report, message: string): View {
  const rows = parts.map(({ kind, scope, before, count, bytes, held }) => [
    kind,
    scope,
    `${before.slice(0, 19)}Z`,
    count,
    bytes === null ? '' : describeBytes(bytes),
    held,
  ])
  const head = ['kind', 'of', 'before', 'count', 'size', 'on hold']
  return {
    table: rows.length > 0 ? { head, rows } : undefined,
    text: [message],
    plain: [...rows.map((row) => row.join(' ')), message],
  }
}

export async function printReport(session: Session, name: string, report: Report): Promise<void> {
  const { dryRun, parts, leftOut } = report
  for (const omission of leftOut) session.warn(describeOmission(omission))
  if (leftOut.length > 0) process.exitCode = ExitCode.failed
  const gaps =
    leftOut.length > 0 ? `, and ${dryRun ? 'leave' : 'left'} out ${counted(leftOut.length, 'part')}` : ''
  const message = `${dryRun ? 'Would delete' : 'Deleted'} ${describeTotals(report)}${gaps}`
  await session.print.result(
    name,
    { ...report, message },
    {
      view: () => viewOf(report, message),
      records: () => ({ head: columns, rows: parts.map((part) => columns.map((column) => part[column])) }),
    },
  )
}

async function policyOfServer(session: Session): Promise<string> {
  if (!('endpoint' in session.target))
    throw new UsageError('Give --policy FILE, or the --endpoint of a `ctl serve` that has --retention.')
  const own = await (await session.api()).call('retention.policy', {})
  parsePolicy(own.text, `${own.path} on the server`)
  return own.text
}

export default defineCommand({
  summary: 'Show what a retention policy would delete, in counts and bytes.',
  description: 'It changes nothing. The exit code is 1 if the policy would leave something out.',
  examples: {
    'Try a policy.': 'ctl retention plan --policy retention.toml --config mongooseim.toml',
    "See what a server's own policy will delete.": 'ctl retention plan --endpoint http://127.0.0.1:5552',
  },
  flags: {
    policy: textFlag({
      helpValue: 'FILE',
      summary: "The policy, or - for stdin. The default is the server's own.",
    }),
    ...retentionFlags,
  },
  async run({ flags, session }) {
    const policy = await (flags.policy ? loadPolicy(flags.policy) : policyOfServer(session))
    await printReport(session, 'retention.plan', await runPolicy(session, flags, { policy, dryRun: true }))
  },
})
