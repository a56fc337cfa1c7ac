export interface Table {
  /** Without a head, each row is a name and its value. */
  head?: string[]
  /** A row of one cell may be that cell's bare text, which saves memory in a long list. */
  rows: (unknown[] | string)[]
}

export function cellsOf(row: Table['rows'][number]): unknown[] {
  return typeof row === 'string' ? [row] : row
}

/** How a result looks to a person. JSON and CSV come from the result itself. */
export interface View {
  table?: Table
  /** Lines under the table, or instead of one. They are never wrapped, so they can be copied. */
  text?: string[]
  /** Lines after those, wrapped to the terminal under their own indentation. */
  prose?: string[]
  /** Lines for `--output plain`. */
  plain?: string[]
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

export function cellText(value: unknown, separator = ', '): string {
  if (value === null || value === undefined) return ''
  if (Array.isArray(value)) return value.map((item) => cellText(item)).join(separator)
  return isRecord(value) ? JSON.stringify(value) : String(value)
}

/** A row for each item of a list, or one row for anything else. `name` heads a column of bare values. */
export function tabulate(name: string, result: unknown): Required<Table> {
  const items = Array.isArray(result) ? result : [result]
  if (!items.some(isRecord))
    return { head: [name], rows: items.map((item) => (typeof item === 'string' ? item : [item])) }
  const head = [...new Set(items.flatMap((item) => Object.keys(item ?? {})))]
  return { head, rows: items.map((item) => head.map((column) => item?.[column])) }
}

export function defaultView(name: string, result: unknown): View {
  if (Array.isArray(result))
    return result.length > 0 ? { table: tabulate(name, result) } : { text: ['None.'] }
  if (!isRecord(result)) return { text: [cellText(result)] }
  if (typeof result.message === 'string' && !('version' in result)) return { text: [result.message] }
  const fields = Object.entries(result)
  const [list, ...otherLists] = fields.filter(([, value]) => Array.isArray(value) && value.some(isRecord))
  if (!list || otherLists.length > 0) return { table: { rows: fields } }
  const rest = fields.filter((field) => field !== list && field[1] !== null)
  return { table: tabulate(...list), text: rest.map(([field, value]) => `${field}: ${cellText(value)}`) }
}

export function* plainLines(result: unknown): Generator<string[]> {
  if (isRecord(result)) {
    for (const [name, value] of Object.entries(result)) yield [`${name}: ${cellText(value)}`.trimEnd()]
    return
  }
  for (const item of Array.isArray(result) ? result : [result]) {
    yield (isRecord(item) ? Object.values(item) : [item]).map((value) => cellText(value))
  }
}
