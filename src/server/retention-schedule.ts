import { existsSync, statSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { Counter, Gauge, type Registry } from 'prom-client'
import { parsePolicy } from '../formats/retention/parse-policy'
import { readPolicyText } from '../formats/retention/policy-file'
import { nextRunAfter } from '../formats/retention/schedule'
import { UsageError } from '../support/errors'
import { log } from '../support/log'
import type { BackgroundTask } from './background'
import { type RunOutcome, runOutcomes, runRetention } from './retention-run'

/** How soon a new schedule in the file, or a clock that was set, is noticed. */
const LOOK_EVERY_MS = 10_000

const cronIn = async (path: string): Promise<string> =>
  parsePolicy(await readPolicyText(path), path).schedule.cron

function recorder(registry: Registry): (outcome: RunOutcome) => void {
  const lastSuccess = new Gauge({
    name: 'ctl_retention_last_success_timestamp_seconds',
    help: 'When this replica last ended a whole retention run, or 0. Take the maximum over the replicas.',
    registers: [registry],
  })
  const runs = new Counter({
    name: 'ctl_retention_runs_total',
    help: 'Scheduled retention runs.',
    labelNames: ['outcome'],
    registers: [registry],
  })
  for (const outcome of runOutcomes) runs.inc({ outcome }, 0)
  return (outcome) => {
    runs.inc({ outcome })
    if (outcome === 'succeeded') lastSuccess.setToCurrentTime()
  }
}

/** Throws if the policy cannot be read now, while somebody is still watching. */
export async function retentionSchedule(path: string): Promise<BackgroundTask> {
  if (path === '-' || (existsSync(path) && !statSync(path).isFile()))
    throw new UsageError('--retention needs a file, since it is read again for each run.')
  let cron = await cronIn(path)

  async function untilDue(signal: AbortSignal): Promise<void> {
    let announced: number | undefined
    for (let now = new Date(); ; ) {
      // A broken file keeps its last schedule, so that its runs are seen to fail.
      cron = await cronIn(path).catch(() => cron)
      const dueAt = nextRunAfter(cron, now)?.getTime() ?? Number.POSITIVE_INFINITY
      if (dueAt !== announced) log('info', 'retention_scheduled', { policy: path, next: new Date(dueAt) })
      announced = dueAt
      await sleep(Math.max(0, Math.min(dueAt - Date.now(), LOOK_EVERY_MS)), undefined, { signal })
      now = new Date()
      if (now.getTime() >= dueAt) return
    }
  }

  return async (context) => {
    const record = recorder(context.registry)
    for (;;) {
      await untilDue(context.signal)
      record(await runRetention(context, path))
    }
  }
}
