import { distance } from 'fastest-levenshtein'

/** The candidate that `word` is most likely a misspelling of. */
export function closestWord(word: string, candidates: Iterable<string>): string | undefined {
  const allowedEdits = word.length > 4 ? 2 : 1
  return [...candidates]
    .map((candidate) => ({ candidate, edits: editsBetween(word.toLowerCase(), candidate.toLowerCase()) }))
    .filter(({ edits }) => edits <= allowedEdits)
    .sort((a, b) => a.edits - b.edits)[0]?.candidate
}

function editsBetween(a: string, b: string): number {
  const edits = distance(a, b)
  const isTransposition = edits === 2 && [...a].sort().join('') === [...b].sort().join('')
  return isTransposition ? 1 : edits
}

/** A sentence to append to an error, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const closest = closestWord(word, candidates)
  return closest ? ` Did you mean ${closest}?` : ''
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? singular : plural}`
}

export function kebabCase(name: string): string {
  return name.replace(/([a-z\d])([A-Z])/g, '$1-$2').toLowerCase()
}

/** Code point order, which is the order of UTF-8 bytes and so Erlang's. `<` compares UTF-16 units. */
export function byCodePoint(a: string, b: string): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    if (a.charCodeAt(index) !== b.charCodeAt(index)) {
      return (a.codePointAt(index) ?? 0) - (b.codePointAt(index) ?? 0)
    }
  }
  return a.length - b.length
}

export function describeRowCounts(counts: { table: string; rows: number }[]): string {
  return counts.map(({ table, rows }) => `${table} ${rows}`).join(', ') || 'none'
}

export function describeBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(bytes || 1) / 3))
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`
}
