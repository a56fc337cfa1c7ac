import { MAX_DEPTH, tooDeep, Unreadable } from '../xmpp/payload-limits'
import { bytesAfterNode, RuntimeTag, Tag } from './tags'

const cutOff = new Unreadable('the Erlang term is cut off')
const notAList = new Unreadable('a list was expected in the Erlang term')

/** A cursor over an encoded term. It allocates nothing, and throws Unreadable rather than pass the end. */
export class TermReader {
  constructor(
    readonly bytes: Buffer,
    public offset: number,
    readonly end: number,
  ) {}

  /** Moves on, and gives the offset from before. */
  advance(count: number): number {
    const start = this.offset
    this.offset = start + count
    if (this.offset > this.end) throw cutOff
    return start
  }

  peek(): number {
    if (this.offset >= this.end) throw cutOff
    return this.bytes[this.offset] as number
  }

  byte(): number {
    return this.bytes[this.advance(1)] as number
  }

  uint16(): number {
    return (this.byte() << 8) | this.byte()
  }

  /** A 32-bit length or count. None can exceed the bytes that are left. */
  length(): number {
    const { bytes } = this
    const at = this.advance(4)
    const length =
      ((bytes[at] as number) << 24) |
      ((bytes[at + 1] as number) << 16) |
      ((bytes[at + 2] as number) << 8) |
      (bytes[at + 3] as number)
    if (length < 0 || length > this.end - this.offset) throw cutOff
    return length
  }

  /** Consumes the next term if it is of that kind, and says whether it was. */
  takeTuple(arity: number): boolean {
    if (this.peek() !== Tag.smallTuple || this.bytes[this.offset + 1] !== arity) return false
    this.advance(2)
    return true
  }

  takeAtom(name: Buffer): boolean {
    const tag = this.peek()
    const isSmall = tag === Tag.smallUtf8Atom || tag === Tag.smallAtom
    if (!isSmall && tag !== Tag.atom && tag !== Tag.utf8Atom) return false
    const before = this.advance(1)
    if (
      (isSmall ? this.byte() : this.uint16()) === name.length &&
      this.holds(this.advance(name.length), name)
    )
      return true
    this.offset = before
    return false
  }

  /** Consumes the next term if it is an atom, and gives its name. */
  atom(): string | undefined {
    const tag = this.peek()
    const isUtf8 = tag === Tag.utf8Atom || tag === Tag.smallUtf8Atom
    if (!isUtf8 && tag !== Tag.atom && tag !== Tag.smallAtom) return undefined
    this.advance(1)
    const start = this.advance(this.sizeOfLeaf(tag))
    return this.bytes.toString(isUtf8 ? 'utf8' : 'latin1', start, this.offset)
  }

  /** Consumes the next term, whatever it is, and says whether it was this binary. */
  isBinary(expected: Buffer): boolean {
    if (this.peek() !== Tag.binary) {
      this.skip()
      return false
    }
    this.offset++
    const length = this.length()
    const start = this.advance(length)
    return length === expected.length && this.holds(start, expected)
  }

  /** Opens a proper list. Read that many items, then call `closeList`. */
  openList(): number {
    const tag = this.byte()
    if (tag === Tag.nil) return 0
    const count = tag === Tag.list ? this.length() : 0
    if (count === 0) throw notAList
    return count
  }

  closeList(count: number): void {
    if (count > 0 && this.byte() !== Tag.nil) throw notAList
  }

  skip(depth = 1): void {
    const tag = this.byte()
    if (tag === Tag.binary) this.advance(this.length())
    else
      for (let parts = this.skipHeader(tag); parts > 0; parts--) {
        if (depth > MAX_DEPTH) throw tooDeep
        this.skip(depth + 1)
      }
  }

  /** Passes what a tag itself holds, and gives the number of terms inside it. */
  private skipHeader(tag: number): number {
    if (tag === Tag.smallTuple) return this.byte()
    if (tag === Tag.list) return this.length() + 1
    if (tag === Tag.map) return this.length() * 2
    if (tag === Tag.largeTuple) return this.length()
    if (tag === RuntimeTag.exportedFunction) return 3
    const size = this.sizeOfLeaf(tag)
    this.advance(size)
    return 0
  }

  private sizeOfLeaf(tag: number): number {
    switch (tag) {
      case Tag.nil:
        return 0
      case Tag.smallAtom:
      case Tag.smallUtf8Atom:
        return this.byte()
      case Tag.atom:
      case Tag.utf8Atom:
      case Tag.byteList:
        return this.uint16()
      case Tag.smallInteger:
        return 1
      case Tag.integer:
        return 4
      case Tag.float:
        return 8
      case Tag.oldFloat:
        return 31
      case Tag.smallBig:
        return this.byte() + 1
      case Tag.largeBig:
      case Tag.bitBinary:
        return this.length() + 1
      default:
        return this.sizeOfRuntimeValue(tag)
    }
  }

  private sizeOfRuntimeValue(tag: number): number {
    // A closure's size includes its own four bytes.
    if (tag === RuntimeTag.closure) return Math.max(0, this.bytes.readUInt32BE(this.advance(4)) - 4)
    const isReference = tag === RuntimeTag.reference || tag === RuntimeTag.oldReference
    const size = isReference
      ? this.uint16() * 4 + (tag === RuntimeTag.reference ? 4 : 1)
      : bytesAfterNode[tag]
    if (size === undefined || this.atom() === undefined)
      throw new Unreadable(`the Erlang term has the unknown tag ${tag}`)
    return size
  }

  private holds(start: number, expected: Buffer): boolean {
    for (let index = 0; index < expected.length; index++) {
      if (this.bytes[start + index] !== expected[index]) return false
    }
    return true
  }
}
