export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (!groups.get(key)?.push(item)) groups.set(key, [item])
  }
  return groups
}

/** Each has at most `size` items, and ends once their weights add up to `bytes.most`. */
export function chunksOf<Item>(
  items: Item[],
  size: number,
  bytes?: { of(item: Item): number; most: number },
): Item[][] {
  const chunks: Item[][] = []
  let [current, weight]: [Item[], number] = [[], 0]
  for (const item of items) {
    if (current.push(item) === 1) chunks.push(current)
    weight += bytes?.of(item) ?? 0
    if (current.length === size || (bytes && weight >= bytes.most)) [current, weight] = [[], 0]
  }
  return chunks
}

export const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0)
