import { availableParallelism } from 'node:os'

/** Keeps every core busy, without filling the thread pool's queue ahead of other requests. */
export async function mapOnAllCores<Item, Result>(
  items: Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = []
  const queue = items.entries()
  const lane = async () => {
    for (const [index, item] of queue) results[index] = await work(item)
  }
  await Promise.all(Array.from({ length: availableParallelism() + 1 }, lane))
  return results
}
