import { byCodePoint } from '../../support/words'
import { unicodeEscape } from './terminal-text'

/**
 * JSON as `mongooseimctl` lays it out: keys in descending order, a space before the colon, and an
 * indented blank line in an empty list. It comes in pieces, so that a long list is never held as text.
 */
export function* jsonPieces(value: unknown, indent = ''): Generator<string> {
  if (typeof value !== 'object' || value === null) {
    yield JSON.stringify(value ?? null).replace(/[\u007f-\u009f]/g, unicodeEscape)
    return
  }
  const inner = `${indent}  `
  let separator = ''
  if (Symbol.iterator in value) {
    yield `[\n${inner}`
    for (const item of value as Iterable<unknown>) {
      yield separator
      yield* jsonPieces(item, inner)
      separator = `,\n${inner}`
    }
    yield `\n${indent}]`
    return
  }
  yield `{\n${inner}`
  for (const [key, item] of Object.entries(value).sort(([a], [b]) => byCodePoint(b, a))) {
    if (item === undefined) continue
    yield `${separator}${JSON.stringify(key)} : `
    yield* jsonPieces(item, inner)
    separator = `,\n${inner}`
  }
  yield `\n${indent}}`
}
