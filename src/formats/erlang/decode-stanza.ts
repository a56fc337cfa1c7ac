import { isUtf8 } from 'node:buffer'
import { appendChild, type Element } from '../xmpp/element'
import { MAX_DEPTH, tooDeep, Unreadable } from '../xmpp/payload-limits'
import { openTerm } from './open-term'
import { Tag } from './tags'
import type { TermReader } from './term-reader'
import { enterElement, XMLCDATA } from './xmlel'

const notAStanza = new Unreadable('the Erlang term is not a stanza')
const notText = new Unreadable('its text is not UTF-8')

/** Reads either attribute shape and either text shape. Throws Unreadable. */
export function decodeStanza(payload: Buffer): Element {
  const reader = openTerm(payload)
  if (!enterElement(reader)) throw notAStanza
  const stanza = readElement(reader, 1)
  if (reader.offset !== reader.end) throw new Unreadable('there are bytes after the Erlang term')
  return stanza
}

function readElement(reader: TermReader, depth: number): Element {
  if (depth > MAX_DEPTH) throw tooDeep
  const element: Element = { name: readText(reader), attributes: [], children: [] }

  const isMap = reader.peek() === Tag.map
  if (isMap) reader.advance(1)
  const attributeCount = isMap ? reader.length() : reader.openList()
  while (element.attributes.length < attributeCount) {
    if (!isMap && !reader.takeTuple(2)) throw notAStanza
    element.attributes.push([readText(reader), readText(reader)])
  }
  if (!isMap) reader.closeList(attributeCount)

  const childCount = reader.openList()
  for (let index = 0; index < childCount; index++) {
    appendChild(element, enterElement(reader) ? readElement(reader, depth + 1) : readCdata(reader))
  }
  reader.closeList(childCount)
  return element
}

function readCdata(reader: TermReader): string {
  const hasStyle = reader.takeTuple(3)
  if (!(hasStyle || reader.takeTuple(2)) || !reader.takeAtom(XMLCDATA)) throw notAStanza
  const text = readText(reader)
  // `escaped` or `cdata`: how the same text was spelt in the XML.
  if (hasStyle) reader.skip()
  return text
}

function readText(reader: TermReader): string {
  if (reader.peek() === Tag.binary) {
    reader.advance(1)
    const start = reader.advance(reader.length())
    const text = reader.bytes.toString('utf8', start, reader.offset)
    // Bad bytes would have become this character.
    if (!text.includes('\ufffd') || isUtf8(reader.bytes.subarray(start, reader.offset))) return text
    throw notText
  }
  const pieces: Buffer[] = []
  readIoData(reader, pieces, 1)
  const bytes = Buffer.concat(pieces)
  if (!isUtf8(bytes)) throw notText
  return bytes.toString()
}

/** A binary, or a list of bytes, binaries and such lists. */
function readIoData(reader: TermReader, pieces: Buffer[], depth: number): void {
  if (depth > MAX_DEPTH) throw tooDeep
  const take = (count: number) => pieces.push(reader.bytes.subarray(reader.advance(count), reader.offset))
  const tag = reader.byte()
  if (tag === Tag.binary) take(reader.length())
  else if (tag === Tag.byteList) take(reader.uint16())
  else if (tag === Tag.smallInteger && depth > 1) take(1)
  else if (tag === Tag.list)
    for (let left = reader.length() + 1; left > 0; left--) readIoData(reader, pieces, depth + 1)
  else if (tag !== Tag.nil) throw notAStanza
}
