/** Numbers by name. A list of tables or kinds is a `Counts` of its own. */
export interface Counts {
  [name: string]: number | Counts
}

const labelFields = ['table', 'kind', 'outcome']

function addTo(total: Counts, name: string, count: number | Counts): void {
  const known = Object.hasOwn(total, name) ? total[name] : undefined
  if (typeof known === 'object' && typeof count === 'object')
    for (const [inner, each] of Object.entries(count)) addTo(known, inner, each)
  else total[name] = typeof known === 'number' && typeof count === 'number' ? known + count : count
}

function addItem(total: Counts, item: unknown): void {
  const counts = Object.entries(countsIn(item) ?? {})
  const label = labelFields.map((name) => Object(item)[name]).find((value) => typeof value === 'string')
  if (label === undefined) for (const [name, count] of counts) addTo(total, name, count)
  // An item without a number, such as a row's outcome, counts as one.
  else addTo(total, label, counts.length > 1 ? Object.fromEntries(counts) : (counts[0]?.[1] ?? 1))
}

/** The numbers in a command's result, without its texts. A list is added up, by table or kind if it has one. */
export function countsIn(result: unknown): Counts | undefined {
  if (typeof result !== 'object' || result === null) return undefined
  const total: Counts = {}
  if (Array.isArray(result)) for (const item of result) addItem(total, item)
  else
    for (const [name, value] of Object.entries(result)) {
      const count = typeof value === 'number' ? value : countsIn(value)
      if (count !== undefined && name !== 'id') total[name] = count
    }
  return Object.keys(total).length > 0 ? total : undefined
}
