// How database clients write the cells of a table.
import { parseScram } from '../xmpp/scram'

export const UNCLEAR_NULL = 'it is unclear whether NULL is the password, or means that there is none'

export const isNull = (cell: string): boolean => cell === 'NULL' || cell === '\\N'
export const isHash = (cell: string): boolean => /^==(MULTI_)?SCRAM==,/.test(cell)

/** The line with which psql and mysql end a result. */
export const isFooter = (line: string): boolean =>
  /^(\(\d+ rows?\)|\d+ rows? in set\b[^|\t,;]*)\s*$/.test(line)

const escapes: Record<string, string> = {
  '\\': '\\',
  0: '\0',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
}

/** A cell of `mysql -B` or of PostgreSQL's COPY. Undefined if it has a backslash that neither would write. */
export function unescapeBackslashes(cell: string): string | undefined {
  if (cell === '\\N') return ''
  if (!/^([^\\]|\\[\\0bfnrtv])*$/.test(cell)) return undefined
  return cell.replace(/\\(.)/g, (_, letter: string) => escapes[letter] ?? '')
}

/** `mysql -B` writes fewer escapes than COPY, and no `\N`. */
export const isEscapedByMysql = (cell: string): boolean => /^([^\\]|\\[\\0nt])*$/.test(cell)

/** A stored hash has commas and bars in it, which `psql -A` and `sqlite3` do not quote. */
export function rejoinHash(cells: string[], separator: string): string[] {
  const start = cells.findIndex((cell) => /^==(MULTI_)?SCRAM==/.test(cell))
  for (let end = Math.min(cells.length, start + 11); start >= 0 && end > start + 1; end--) {
    const hash = cells.slice(start, end).join(separator)
    if (parseScram(hash)) return cells.toSpliced(start, end - start, hash)
  }
  return cells
}
