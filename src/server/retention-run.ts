// One scheduled run of the server's own retention policy.
import { ApiClient } from '../backends/graphql/client'
import { Database } from '../backends/sql/database'
import type { Lock } from '../backends/sql/locks/lock'
import { replicaLock } from '../deployment/replica-lock'
import { ReplicaWatch } from '../deployment/replica-watch'
import { parseDatabaseUrl } from '../formats/config/database-address'
import { parsePolicy } from '../formats/retention/parse-policy'
import { readPolicyText } from '../formats/retention/policy-file'
import { CtlError, codeOf, messageOf } from '../support/errors'
import { JobRunner } from '../support/job-runner'
import { log, logException } from '../support/log'
import { describeOmission } from '../topics/retention/describe'
import { Tally } from '../topics/retention/tally'
import type { TaskContext } from './background'

export const runOutcomes = ['succeeded', 'incomplete', 'failed', 'stopped', 'skipped'] as const
export type RunOutcome = (typeof runOutcomes)[number]

const caller = { role: 'admin', name: 'retention schedule' } as const

/** Each step may repeat a warning; the log has it once a run. */
function warningsOnce(): (text: string) => void {
  const seen = new Set<string>()
  return (text) => {
    if (seen.size < seen.add(text).size) log('warning', 'retention_warning', { text })
  }
}

async function apply(
  { plane, audit, signal }: TaskContext,
  path: string,
  lock: Lock,
  tally: Tally,
): Promise<void> {
  const policy = await readPolicyText(path)
  const { sha256, held, schedule } = parsePolicy(policy, path)
  const { batchSize, maxLag } = schedule
  const started = {
    what: 'retention_started',
    audit: true,
    user: caller.name,
    policy: path,
    sha256,
    holds: held.size,
  }
  await audit.write({ level: 'notice', ...started })

  const warn = warningsOnce()
  const api = new ApiClient(
    async (body) => JSON.stringify(await plane.answer(JSON.parse(body), { caller })),
    warn,
  )
  const urls = maxLag === undefined ? [] : (process.env.CTL_REPLICA?.split(/\s+/).filter(Boolean) ?? [])
  const replicas = await Promise.all(urls.map((url) => Database.open(parseDatabaseUrl(url))))
  const watch =
    maxLag === undefined
      ? undefined
      : new ReplicaWatch(maxLag, () => api.call('database.replication', {}), replicas)
  const note = (text: string) => log('info', 'retention_waiting', { text })
  const job = new JobRunner(schedule, { note, signal, lagging: watch && (() => watch.lagging()) })

  async function step(cursor: string | undefined) {
    await lock.confirm()
    // A hold that is added during a long run must not wait for the next.
    if ((await readPolicyText(path)) !== policy)
      throw new CtlError('policy_changed', `${path} has changed. The next run takes it from the start.`)
    return api.call('retention.applyStep', { policy, batchSize, cursor })
  }
  try {
    for await (const findings of job.steps(step)) tally.add(findings)
  } finally {
    await Promise.allSettled(replicas.map((replica) => replica.close()))
  }
}

/** It logs how it went, and never throws. */
export async function runRetention(context: TaskContext, path: string): Promise<RunOutcome> {
  const tally = new Tally()
  function conclude(outcome: RunOutcome, level: 'notice' | 'warning' | 'error', details = {}): RunOutcome {
    const { parts, leftOut, ...counts } = tally.totals
    for (const omission of leftOut)
      log('warning', 'retention_left_out', { code: omission.code, text: describeOmission(omission) })
    log(level, `retention_${outcome}`, { ...details, counts })
    return outcome
  }
  try {
    const tryLock = await replicaLock(context.plane.deployment, 'retention', warningsOnce())
    const hasRun = await tryLock((lock) => apply(context, path, lock, tally).then(() => true))
    if (!hasRun) return conclude('skipped', 'notice', { text: 'Another replica is applying the policy.' })
    return tally.totals.leftOut.length > 0 ? conclude('incomplete', 'error') : conclude('succeeded', 'notice')
  } catch (error) {
    if (context.signal.aborted) return conclude('stopped', 'warning', { text: 'The server is stopping.' })
    if (!(error instanceof CtlError)) logException('retention_exception', error)
    return conclude('failed', 'error', { code: codeOf(error), text: messageOf(error) })
  }
}
