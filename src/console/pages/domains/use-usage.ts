import { chunksOf } from '../../../support/lists'
import { needsNode } from '../../api/call'
import type { Job } from '../../state/job'
import { type Load, useLoad } from '../../state/use-task'
import { useWorkspace } from '../../state/workspace'

/** By domain. One that cannot be counted does not hide the others. */
export type Counts = Load<Map<string, number | Error>>

export interface Usage {
  accounts: Counts
  sessions: Counts
}

const AT_ONCE = 3

async function countEach(
  job: Job,
  name: 'account.countUsers' | 'session.countSessions',
  domains: string[],
): Promise<Map<string, number | Error>> {
  const counts = new Map<string, number | Error>()
  for (const some of chunksOf(domains, AT_ONCE)) {
    const absence = [...counts.values()].find(needsNode)
    const count = async (domain: string) =>
      absence ?? job.call(name, { domain }).catch((error: Error) => error)
    await Promise.all(some.map(async (domain) => counts.set(domain, await count(domain))))
  }
  return counts
}

export function useUsage(domains: string[]): Usage {
  const { can } = useWorkspace()
  const counter = (name: Parameters<typeof countEach>[1]) => (job: Job) =>
    countEach(job, name, can(name) ? domains : [])
  return {
    accounts: useLoad(domains, counter('account.countUsers')),
    sessions: useLoad(domains, counter('session.countSessions')),
  }
}
