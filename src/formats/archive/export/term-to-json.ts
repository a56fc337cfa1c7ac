// An export's `body` and `stanza`, written straight from a term's bytes. Decoding into objects and strings takes
// much longer. It knows only the usual stanza, and a property test holds it to the plain way.
import { isUtf8 } from 'node:buffer'
import { ByteWriter } from '../../../support/byte-writer'
import { openTerm } from '../../erlang/open-term'
import { Tag } from '../../erlang/tags'
import type { TermReader } from '../../erlang/term-reader'
import { enterElement, XMLCDATA } from '../../erlang/xmlel'
import { element } from '../../xmpp/element'
import { MAX_DEPTH, Unreadable } from '../../xmpp/payload-limits'
import { writeXml } from '../../xmpp/xml'
import { decodedSize, formatOf } from '../payload'

const MAX_TERM_BYTES = 2 ** 16
const LONGEST_ESCAPE = 6
const unusual = new Unreadable('it needs the plain way')

/** What each byte becomes inside a JSON string, or undefined if it stays. */
type Escapes = (Buffer | undefined)[]

function escapesOf(inXml: (character: string) => string): Escapes {
  return Array.from({ length: 256 }, (_, byte) => {
    const character = String.fromCharCode(byte)
    const escaped = byte < 128 ? JSON.stringify(inXml(character)).slice(1, -1) : character
    return escaped === character ? undefined : Buffer.from(escaped)
  })
}

const asItIs = escapesOf((character) => character)
const asText = escapesOf(writeXml)
const asValue = escapesOf((v) => writeXml(element('e', { v })).slice("<e v='".length, -"'/>".length))

const piece = (text: string): Buffer => Buffer.from(text)
const [OPEN, CLOSE, EMPTY_END, END_TAG] = [piece('<'), piece('>'), piece('/>'), piece('</')]
const [SPACE, EQUALS, APOSTROPHE, QUOTE] = [piece(' '), piece("='"), piece("'"), piece('"')]
const BODY = piece('body')
/** They bear on `retracted` and `retracts`. */
const RETRACTIONS = ['retract', 'retracted', 'apply-to'].map(piece)

const xml = new ByteWriter(2 ** 16)
/** Where the body's text is in the term: -1 for no body, and 0 for an empty one. */
let bodyAt = -1

function copyBinary(reader: TermReader, escapes: Escapes, out: ByteWriter): number {
  if (reader.byte() !== Tag.binary) throw unusual
  const size = reader.length()
  const start = reader.advance(size)
  out.reserve(size * LONGEST_ESCAPE)
  const [from, to] = [reader.bytes, out.bytes]
  let at = out.length
  for (let index = start; index < start + size; index++) {
    const byte = from[index] as number
    const escaped = escapes[byte]
    if (escaped === undefined) to[at++] = byte
    else for (let part = 0; part < escaped.length; part++) to[at++] = escaped[part] as number
  }
  out.length = at
  return size
}

function copyAgain(reader: TermReader, offset: number, out: ByteWriter): void {
  const resumeAt = reader.offset
  reader.offset = offset
  copyBinary(reader, asItIs, out)
  reader.offset = resumeAt
}

function isNamed(reader: TermReader, name: Buffer): boolean {
  const before = reader.offset
  const answer = reader.isBinary(name)
  reader.offset = before
  return answer
}

function writeAttributes(reader: TermReader): void {
  const isMap = reader.peek() === Tag.map
  if (isMap) reader.advance(1)
  const count = isMap ? reader.length() : reader.openList()
  for (let index = 0; index < count; index++) {
    if (!isMap && !reader.takeTuple(2)) throw unusual
    xml.few(SPACE)
    copyBinary(reader, asItIs, xml)
    xml.few(EQUALS)
    copyBinary(reader, asValue, xml)
    xml.few(APOSTROPHE)
  }
  if (!isMap) reader.closeList(count)
}

/** Gives where the text is. */
function writeText(reader: TermReader): number {
  const hasStyle = reader.takeTuple(3)
  if (!(hasStyle || reader.takeTuple(2)) || !reader.takeAtom(XMLCDATA)) throw unusual
  const offset = reader.offset
  if (copyBinary(reader, asText, xml) === 0) throw unusual
  if (hasStyle) reader.skip()
  return offset
}

function writeElement(reader: TermReader, depth: number): void {
  if (depth > MAX_DEPTH) throw unusual
  if (depth === 2) for (const name of RETRACTIONS) if (isNamed(reader, name)) throw unusual
  const isBody = depth === 2 && bodyAt < 0 && isNamed(reader, BODY)
  if (isBody) bodyAt = 0
  const nameAt = reader.offset
  xml.few(OPEN)
  copyBinary(reader, asItIs, xml)
  writeAttributes(reader)

  const count = reader.openList()
  xml.few(count === 0 ? EMPTY_END : CLOSE)
  if (count === 0) return
  for (let index = 0; index < count; index++) {
    if (enterElement(reader)) writeElement(reader, depth + 1)
    // Two texts in a row could each have half of a character.
    else if (count > 1) throw unusual
    else if (isBody) bodyAt = writeText(reader)
    else writeText(reader)
  }
  reader.closeList(count)
  xml.few(END_TAG)
  copyAgain(reader, nameAt, xml)
  xml.few(CLOSE)
}

const [NO_BODY, BODY_FIELD] = [piece('"body":null'), piece('"body":"')]
const STANZA_FIELD = piece(',"retracted":false,"retracts":null,"stanza":"')

/** Writes the fields from `body` to `stanza`. For any other payload than the usual, it gives false and writes nothing. */
export function writeStanzaFields(payload: Buffer, out: ByteWriter): boolean {
  if (formatOf(payload) === 'xml' || decodedSize(payload) > MAX_TERM_BYTES) return false
  xml.length = 0
  bodyAt = -1
  let reader: TermReader
  try {
    reader = openTerm(payload)
    if (!enterElement(reader)) return false
    writeElement(reader, 1)
  } catch (thrown) {
    if (thrown instanceof Unreadable) return false
    throw thrown
  }
  const stanza = xml.written
  if (reader.offset !== reader.end || !isUtf8(stanza)) return false

  out.few(bodyAt < 0 ? NO_BODY : BODY_FIELD)
  if (bodyAt > 0) copyAgain(reader, bodyAt, out)
  if (bodyAt >= 0) out.few(QUOTE)
  out.few(STANZA_FIELD)
  out.append(stanza)
  out.few(QUOTE)
  return true
}
