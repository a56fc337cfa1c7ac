// Splits one record. csv-parse cannot do here: after a quote that is never closed it takes the rest of
// the file for one cell, and the rows after a bad one must still go in.

export const withoutLineEnd = (line: string): string => line.replace(/\r?\n$|\r$/, '')

/**
 * The cells of a record, or undefined if a quote is open or is followed by more text.
 * With `spaced`, a space belongs to each separator, and it is undefined too if one is missing.
 */
export function splitCells(record: string, separator: string, spaced = false): string[] | undefined {
  const text = withoutLineEnd(record)
  const cells: string[] = []
  for (let at = 0; at <= text.length; at++) {
    if (spaced && at > 0 && at < text.length && text[at++] !== ' ') return undefined
    if (text[at] !== '"') {
      const end = text.indexOf(separator, at)
      cells.push(text.slice(at, end < 0 ? undefined : end))
      at = end < 0 ? text.length : end
      continue
    }
    let close = text.indexOf('"', at + 1)
    while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2)
    if (close < 0 || (close + 1 < text.length && text[close + 1] !== separator)) return undefined
    cells.push(text.slice(at + 1, close).replaceAll('""', '"'))
    at = close + 1
  }
  return cells
}

export function isBlank(cells: string[]): boolean {
  return cells.every((cell) => cell.trim() === '')
}
