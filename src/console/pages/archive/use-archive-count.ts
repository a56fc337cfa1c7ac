import { sum } from '../../../support/lists'
import { counted } from '../../../support/words'
import { mergeStats } from '../../../topics/mam/merge-stats'
import type { Job } from '../../state/job'
import { type Task, useLoad } from '../../state/use-task'
import { type ArchiveCount, useWorkspace } from '../../state/workspace'

/** Counting reads the whole archive, so opening a page starts no step after this long. */
const UNASKED_MS = 3000

export interface ArchiveCounting {
  task: Task<void>
  /** As far as it has come. */
  count?: ArchiveCount
  isWhole: boolean
  goOn(): void
  startOver(): void
}

export function useArchiveCount(domain: string | undefined): ArchiveCounting {
  const { can, archiveCounts: counts } = useWorkspace()

  async function countFor(job: Job, milliseconds = Number.POSITIVE_INFINITY): Promise<void> {
    const deadline = performance.now() + milliseconds
    const count: ArchiveCount = counts.get(domain) ?? {
      stats: mergeStats(),
      startedAt: new Date().toISOString(),
      warnings: new Set(),
    }
    counts.set(domain, count)
    while (count.cursor !== null && performance.now() < deadline) {
      job.report({
        text: `Counted ${counted(sum(count.stats.domains.map(({ messages }) => messages)), 'message')}`,
      })
      const { cursor, ...step } = await job.call('mam.statsStep', { domain, cursor: count.cursor })
      Object.assign(count, { cursor, stats: mergeStats(count.stats, step) })
      for (const warning of job.warnings) count.warnings.add(warning)
    }
  }

  const task = useLoad([domain], async (job) =>
    can('mam.statsStep') ? countFor(job, UNASKED_MS) : undefined,
  )
  const count = counts.get(domain)
  function startOver(): void {
    counts.delete(domain)
    task.start((job) => countFor(job, UNASKED_MS))
  }
  return {
    task,
    count,
    isWhole: count?.cursor === null,
    goOn: () => task.start(countFor, 'extend'),
    startOver,
  }
}
