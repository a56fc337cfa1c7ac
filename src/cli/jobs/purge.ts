// The two ways in which `mam purge` deletes.
import type { ApiClient } from '../../backends/graphql/client'
import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { JobRunner } from '../../support/job-runner'

interface Purge {
  api: ApiClient
  job: JobRunner
  args: ArgumentsOf<'mam.purgeStep'>
  onDeleted(messages: number): void
}

export async function purgeForGood({ api, job, args, onDeleted }: Purge): Promise<void> {
  const steps = job.steps((cursor) => api.call('mam.purgeStep', { ...args, cursor }), {
    isIdle: ({ messages }) => messages === 0,
  })
  for await (const { messages } of steps) onDeleted(messages)
}

/** Gives how many messages were left, because no import could bring them back. */
export async function purgeAndKeep({ api, job, args, onDeleted }: Purge, path: string): Promise<number> {
  const file = await (await import('../../formats/archive/export/keep-file')).KeepFile.open(path)
  const pages = job.steps(
    async (from) => ({ ...(await api.call('mam.purgePage', { ...args, cursor: from })), from }),
    { isIdle: ({ keys }) => keys.length === 0 },
  )
  let left = 0
  try {
    for await (const { lines, keys, skipped, from } of pages) {
      left += skipped
      if (keys.length === 0) continue
      await file.append(lines)
      onDeleted((await job.finish(() => api.call('mam.purgeKept', { ...args, keys, cursor: from }))).messages)
    }
  } finally {
    await file.close()
  }
  return left
}
