import type { Job } from './job'
import { type Load, useLoad } from './use-task'

interface Page {
  cursor: string | null
}

export interface Pages<Of> extends Load<Of[]> {
  /** Undefined after the last page. */
  more?(): void
}

/** A list that grows on request. Empty pages that have a cursor are passed over. */
export function usePages<Of extends Page>(
  key: unknown[],
  read: (job: Job, cursor: string | undefined) => Promise<Of>,
  { itemsOf, lingers }: { itemsOf(page: Of): unknown[]; lingers?: boolean },
): Pages<Of> {
  async function next(job: Job, cursor?: string): Promise<Of> {
    const page = await read(job, cursor)
    if (itemsOf(page).length > 0 || page.cursor === null) return page
    job.report({ text: 'Nothing yet. Looking further…' })
    return next(job, page.cursor)
  }
  const load = useLoad(key, async (job) => [await next(job)], { lingers })
  const pages = load.result ?? []
  const cursor = pages.at(-1)?.cursor
  function more(): void {
    if (cursor && load.status !== 'running')
      load.start(async (job) => [...pages, await next(job, cursor)], 'extend')
  }
  return { ...load, more: cursor ? more : undefined }
}
