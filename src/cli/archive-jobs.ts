// What the long archive commands share.

import { Flags } from '@oclif/core'
import type { ApiClient } from '../backends/graphql/client'
import type { ArgumentsOf } from '../backends/graphql/operations'
import type { ArchiveProblem, ArchiveStep } from '../generated/types'
import { stepsOf } from '../support/cursor'
import { UsageError } from '../support/errors'
import { counted } from '../support/words'
import { textFlag } from './flags'
import type { JobFlags } from './jobs/flags'
import { type JobDescription, runJob } from './jobs/run-job'
import type { Presentation } from './output/printer'
import { withProgress } from './output/progress'
import { tabulate } from './output/view'
import type { Session } from './session'

export const domainFlag = {
  domain: textFlag({ helpValue: 'DOMAIN', summary: "Only this domain's users and rooms." }),
}

export const selectionFlags = {
  user: textFlag({ helpValue: 'JID', summary: "One user's archive." }),
  room: textFlag({ helpValue: 'JID', summary: "One room's archive." }),
  ...domainFlag,
  all: Flags.boolean({ summary: 'Every archive.' }),
}

export const kindFlag = {
  kind: Flags.option({ options: ['pm', 'muc'] as const })({
    helpValue: 'KIND',
    summary: 'Only one-to-one (pm) or groupchat (muc) messages.',
  }),
}

export const shardFlag = {
  shard: textFlag({ default: '1/1', helpValue: 'I/N', summary: 'Do only share I of N, counted from 1.' }),
}

export function parseShard(text: string): { shard: number; shards: number } {
  const [shard = 0, shards = 0] = /^\d+\/\d+$/.test(text) ? text.split('/').map(Number) : []
  if (shard < 1 || shard > shards) throw new UsageError('--shard is I/N, where I is from 1 to N.')
  return { shard, shards }
}

export function checkOneSelection(flags: Record<string, unknown>, { required }: { required: boolean }): void {
  const names = [...Object.keys(selectionFlags), 'orphans'].filter((name) => name in flags)
  const given = names.filter((name) => flags[name]).length
  if (given > 1 || (required && given === 0))
    throw new UsageError(`Give one of --${names.slice(0, -1).join(', --')} and --${names.at(-1)}.`)
}

export function countMessages(api: ApiClient, args: ArgumentsOf<'mam.countStep'>): Promise<number> {
  return withProgress('Counting', 'messages', async (progress) => {
    let total = 0
    for await (const { messages } of stepsOf((cursor) => api.call('mam.countStep', { ...args, cursor }))) {
      total += messages
      progress.update(total)
    }
    return total
  })
}

/** Keeps memory bounded when every row has the same problem. */
const MAX_PROBLEMS_LISTED = 100_000
const MAX_PROBLEMS_SHOWN = 50

export class Tally {
  examined = 0
  changed = 0
  problemCount = 0
  problems: ArchiveProblem[] = []

  add({ examined, changed, problems }: Omit<ArchiveStep, 'cursor'>): void {
    this.examined += examined
    this.changed += changed
    this.problemCount += problems.length
    for (const problem of problems)
      if (this.problems.length < MAX_PROBLEMS_LISTED) this.problems.push(problem)
  }

  presentation(message: string): Presentation {
    const { problems, problemCount } = this
    const head = ['id', 'archive', 'reason'] as const
    const rows = problems.slice(0, MAX_PROBLEMS_SHOWN).map((problem) => head.map((column) => problem[column]))
    const more =
      problemCount > rows.length
        ? [`And ${counted(problemCount - rows.length, 'more', 'more')}: see --output csv.`]
        : []
    return {
      view: () => ({
        table: rows.length > 0 ? { head: [...head], rows } : undefined,
        text: [...more, message],
        plain: [...problems.map(({ id, archive, reason }) => `${id} ${archive}: ${reason}`), message],
      }),
      records: () => tabulate('id', problems),
    }
  }
}

/** Progress counts the messages that need a change, or with `countsAll`, all that are examined. */
export function runSteps(
  session: Session,
  flags: JobFlags,
  {
    total,
    countsAll,
    ...description
  }: Omit<JobDescription, 'unit'> & { total?: number; countsAll?: boolean },
  step: (cursor: string | undefined) => Promise<ArchiveStep>,
): Promise<Tally> {
  return runJob(session, flags, { ...description, unit: 'messages' }, async (job, progress) => {
    const tally = new Tally()
    for await (const result of job.steps(step)) {
      tally.add(result)
      progress.update(countsAll ? tally.examined : tally.changed + tally.problemCount, total)
    }
    return tally
  })
}
