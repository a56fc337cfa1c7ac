import { codeOf, UsageError } from '../../support/errors'
import { JobRunner, OutOfTime } from '../../support/job-runner'
import { type Progress, withProgress } from '../output/progress'
import { tell } from '../output/streams'
import type { Session } from '../session'
import type { JobFlags } from './flags'
import type { Replicas } from './replicas'

export interface JobDescription {
  /** As in "Deleting". */
  label: string
  /** What progress counts, in the plural. */
  unit: string
  /** A sentence on what is left at --maxTime, if the progress has no total that tells it. */
  left?(): Promise<string>
  /** What becomes of a job that is stopped, unless a second run goes on with it. */
  again?: string
  /** The database that is written, if that is not the target. */
  primaryUrl?: string
}

export const STARTS_OVER = 'A second run starts over.'
export const EXPORT_STOPPED = `The export is not whole, so no file was written. ${STARTS_OVER}`

async function replicasOf(
  session: Session,
  { maxLag, replica }: JobFlags,
  { primaryUrl }: JobDescription,
): Promise<Replicas | undefined> {
  if (maxLag === undefined && replica) throw new UsageError('--replica needs --maxLag.')
  if (maxLag === undefined) return undefined
  const urls = replica ?? process.env.CTL_REPLICA?.split(/\s+/).filter(Boolean) ?? []
  return (await import('./replicas')).watchReplicas(session, { maxLag, urls, primaryUrl })
}

async function explainStop(
  { done, total, summary }: Progress,
  { unit, left, again = 'Run it again to go on.' }: JobDescription,
): Promise<OutOfTime> {
  const rest = total ? Math.max(0, Math.round(total - done)) : undefined
  const share = rest === undefined ? 'The rest is left.' : `That leaves ${rest.toLocaleString('en-US')}.`
  const message = `Stopped at --maxTime. ${summary}. ${(await left?.()) ?? share} ${again}`
  return new OutOfTime(message, { unit, done, left: rest })
}

/** Runs a long job under the flags that all of them take. Its time counts from here, so ask for confirmation first. */
export async function runJob<Result>(
  session: Session,
  flags: JobFlags,
  description: JobDescription,
  work: (job: JobRunner, progress: Progress) => Promise<Result>,
): Promise<Result> {
  const replicas = await replicasOf(session, flags, description)
  const job = new JobRunner(flags, { note: tell, lagging: replicas?.lagging })
  return withProgress(description.label, description.unit, async (progress) => {
    try {
      const result = await work(job, progress)
      if (job.hasRepeated)
        session.warn(
          'A step was repeated after a lost connection. What its first try changed is not counted.',
        )
      return result
    } catch (error) {
      throw codeOf(error) === 'time_limit' ? await explainStop(progress, description) : error
    } finally {
      await replicas?.close()
    }
  })
}
