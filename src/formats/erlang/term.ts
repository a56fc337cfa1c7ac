import { isUtf8 } from 'node:buffer'
import { Unreadable } from '../xmpp/payload-limits'
import { Tag, VERSION } from './tags'
import { TermReader } from './term-reader'

export type Terms<Count extends number, Found extends Term[] = []> = Found['length'] extends Count
  ? Found
  : Terms<Count, [...Found, Term]>

const kinds = {
  tuple: [Tag.smallTuple, Tag.largeTuple],
  list: [Tag.nil, Tag.list],
  map: [Tag.map],
  binary: [Tag.binary],
  atom: [Tag.atom, Tag.smallAtom, Tag.utf8Atom, Tag.smallUtf8Atom],
  integer: [Tag.smallInteger, Tag.integer, Tag.smallBig],
  float: [Tag.float],
}

const unexpected = (what: string) => new Unreadable(`it has an unknown shape: ${what} was expected`)

/** One encoded term. Each method reads it as one kind, and throws Unreadable if it is of another. */
export class Term {
  /** Without the version byte. */
  constructor(private readonly bytes: Buffer) {}

  /** As `term_to_binary` gives it. */
  get encoded(): Buffer {
    return Buffer.concat([Buffer.of(VERSION), this.bytes])
  }

  is(kind: keyof typeof kinds): boolean {
    return kinds[kind].some((tag) => tag === this.bytes[0])
  }

  isAtom(name: string): boolean {
    return this.is('atom') && this.atom() === name
  }

  /** The items of a tuple of any size. */
  items(): Term[] {
    const reader = this.open('tuple', 'a tuple')
    return take(reader, reader.byte() === Tag.smallTuple ? reader.byte() : reader.length())
  }

  tuple<Count extends number>(count: Count): Terms<Count> {
    const items = this.items()
    if (items.length !== count) throw unexpected(`a tuple of ${count}`)
    return items as Terms<Count>
  }

  /** The fields of a record, after its name. */
  record<Count extends number>(name: string, count: Count): Terms<Count> {
    const [first, ...fields] = this.items()
    if (!first?.isAtom(name) || fields.length !== count)
      throw unexpected(`a ${name} record of ${count} fields`)
    return fields as Terms<Count>
  }

  list(): Term[] {
    const reader = this.open('list', 'a list')
    const items = take(reader, reader.openList())
    reader.closeList(items.length)
    return items
  }

  /** A map or a list of pairs, whose keys are atoms. */
  properties(): Map<string, Term> {
    const pairs = this.is('map') ? this.mapPairs() : this.list().map((pair) => pair.tuple(2))
    const properties = new Map(pairs.map(([key, value]) => [key.atom(), value]))
    if (properties.size < pairs.length) throw unexpected('one value for each key')
    return properties
  }

  atom(): string {
    return this.open('atom', 'an atom').atom() as string
  }

  /** What `meanings` has for this atom. */
  oneOf<Meaning>(meanings: Record<string, Meaning>): Meaning {
    const name = this.atom()
    if (!Object.hasOwn(meanings, name)) throw unexpected(`one of ${Object.keys(meanings).join(', ')}`)
    return meanings[name] as Meaning
  }

  boolean(): boolean {
    return this.oneOf({ true: true, false: false })
  }

  integer(): bigint {
    const reader = this.open('integer', 'an integer')
    const tag = reader.byte()
    if (tag === Tag.smallInteger) return BigInt(reader.byte())
    if (tag === Tag.integer) return BigInt(this.bytes.readInt32BE(reader.advance(4)))
    const [size, isNegative] = [reader.byte(), reader.byte()]
    const digits = this.bytes.subarray(reader.advance(size), reader.offset)
    const magnitude = digits.reduceRight((total, digit) => total * 256n + BigInt(digit), 0n)
    return isNegative ? -magnitude : magnitude
  }

  float(): number {
    return this.bytes.readDoubleBE(this.open('float', 'a float').advance(9) + 1)
  }

  /** A binary of UTF-8. */
  text(): string {
    this.open('binary', 'a binary')
    return decodeText(this.bytes.subarray(5))
  }

  /** A list of the bytes of UTF-8. */
  listedText(): string {
    if (this.bytes[0] === Tag.byteList) return decodeText(this.bytes.subarray(3))
    const bytes = this.list().map((item) => Number(item.integer()))
    if (bytes.some((byte) => byte < 0 || byte > 255)) throw unexpected('a list of bytes')
    return decodeText(Buffer.from(bytes))
  }

  private mapPairs(): Terms<2>[] {
    const reader = this.open('map', 'a map')
    reader.advance(1)
    return Array.from({ length: reader.length() }, () => take(reader, 2) as Terms<2>)
  }

  private open(kind: keyof typeof kinds, description: string): TermReader {
    if (!this.is(kind)) throw unexpected(description)
    return new TermReader(this.bytes, 0, this.bytes.length)
  }
}

function take(reader: TermReader, count: number): Term[] {
  return Array.from({ length: count }, () => {
    const start = reader.offset
    reader.skip()
    return new Term(reader.bytes.subarray(start, reader.offset))
  })
}

function decodeText(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new Unreadable('its text is not UTF-8')
  return bytes.toString()
}

/** Checks that these bytes are one whole term, not compressed. */
export function parseTerm(encoded: Buffer): Term {
  if (encoded[0] !== VERSION) throw new Unreadable('it is not an Erlang term')
  const reader = new TermReader(encoded, 1, encoded.length)
  reader.skip()
  if (reader.offset !== reader.end) throw new Unreadable('there are bytes after the Erlang term')
  return new Term(encoded.subarray(1))
}
