import { availableParallelism } from 'node:os'

/** At most `lanes` at a time. After a failure no more is started, and what is under way is awaited. */
export async function mapInLanes<Item, Result>(
  items: Item[],
  lanes: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = []
  const failures: unknown[] = []
  const queue = items.entries()
  const lane = async () => {
    for (const [index, item] of queue) if (failures.length === 0) results[index] = await work(item)
  }
  await Promise.all(Array.from({ length: lanes }, () => lane().catch((error) => failures.push(error))))
  if (failures.length > 0) throw failures[0]
  return results
}

/** Keeps every core busy, without filling the thread pool's queue ahead of other requests. */
export function mapOnAllCores<Item, Result>(
  items: Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  return mapInLanes(items, availableParallelism() + 1, work)
}

export interface Turn {
  /** Settles once all who came earlier have ended theirs. */
  comes: Promise<unknown>
  end(): void
}

/** Gives a function that takes a place in the queue. */
export function turnQueue(): () => Turn {
  let last: Promise<unknown> = Promise.resolve()
  return () => {
    const comes = last
    let end = (): void => {}
    const ended = new Promise<void>((resolve) => {
      end = resolve
    })
    last = comes.then(() => ended)
    return { comes, end }
  }
}
