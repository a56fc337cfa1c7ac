import { MAX_PAYLOAD_BYTES, tooLarge, Unreadable } from '../xmpp/payload-limits'
import { chooseInflater, type Inflater } from './inflate'
import { Tag, VERSION } from './tags'
import { TermReader } from './term-reader'

const notATerm = new Unreadable('it is not an Erlang term')
const damaged = new Unreadable('its compressed data is damaged')
const COMPRESSED_HEADER_BYTES = 6

let inflate: Inflater | undefined

/** The size that a compressed term declares, and is held to. Of any other payload, its length. */
export function openedSize(bytes: Buffer, start: number, end: number): number {
  const isCompressed =
    end - start > COMPRESSED_HEADER_BYTES && bytes[start] === VERSION && bytes[start + 1] === Tag.compressed
  return isCompressed ? bytes.readUInt32BE(start + 2) : end - start
}

/** A reader of a plain or compressed term. Finish with it before opening the next: they share a buffer. */
export function openTerm(bytes: Buffer, start = 0, end = bytes.length): TermReader {
  if (end - start < 2 || bytes[start] !== VERSION) throw notATerm
  if (bytes[start + 1] !== Tag.compressed) return new TermReader(bytes, start + 1, end)
  if (end - start <= COMPRESSED_HEADER_BYTES) throw damaged
  const size = bytes.readUInt32BE(start + 2)
  if (size > MAX_PAYLOAD_BYTES) throw tooLarge
  inflate ??= chooseInflater()
  const inflated = inflate(bytes, start + COMPRESSED_HEADER_BYTES, end, size)
  if (!inflated) throw damaged
  return new TermReader(inflated, 0, size)
}
