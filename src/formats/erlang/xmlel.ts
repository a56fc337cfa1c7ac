// How a stanza is a term: {xmlel, Name, Attrs, Children}, where Attrs is a list of pairs or a map.
import { MAX_DEPTH, tooDeep, Unreadable } from '../xmpp/payload-limits'
import { Tag } from './tags'
import type { TermReader } from './term-reader'

export const XMLEL = Buffer.from('xmlel')
export const XMLCDATA = Buffer.from('xmlcdata')
const notAPair = new Unreadable('an attribute is not a pair')

/** If an element is next, moves to its name. */
export function enterElement(reader: TermReader): boolean {
  const before = reader.offset
  if (reader.takeTuple(4) && reader.takeAtom(XMLEL)) return true
  reader.offset = before
  return false
}

/** Consumes the attributes, and gives the offset of the named one's value, or -1. */
export function findAttribute(reader: TermReader, name: Buffer): number {
  const isMap = reader.peek() === Tag.map
  if (isMap) reader.advance(1)
  const count = isMap ? reader.length() : reader.openList()
  let found = -1
  for (let index = 0; index < count; index++) {
    if (!isMap && !reader.takeTuple(2)) throw notAPair
    if (reader.isBinary(name) && found < 0) found = reader.offset
    reader.skip()
  }
  if (!isMap) reader.closeList(count)
  return found
}

/** Consumes the children of an element that is at `depth`. */
export function skipChildren(reader: TermReader, depth: number): void {
  const count = reader.openList()
  for (let index = 0; index < count; index++) {
    if (!enterElement(reader)) reader.skip()
    else if (depth >= MAX_DEPTH) throw tooDeep
    else {
      reader.skip()
      reader.skip()
      skipChildren(reader, depth + 1)
    }
  }
  reader.closeList(count)
}
