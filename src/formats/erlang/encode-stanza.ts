import { deflateSync } from 'node:zlib'
import type { Element, XmlNode } from '../xmpp/element'
import { Tag, VERSION } from './tags'
import { XMLCDATA, XMLEL } from './xmlel'

class TermWriter {
  bytes = Buffer.allocUnsafe(1024)
  length = 0

  private reserve(count: number): number {
    if (this.length + count > this.bytes.length)
      this.bytes = Buffer.concat([this.bytes], 2 * (this.length + count))
    this.length += count
    return this.length - count
  }

  raw(values: ArrayLike<number>): void {
    const at = this.reserve(values.length)
    this.bytes.set(values, at)
  }

  header(tag: number, count: number): void {
    this.raw([tag, count >>> 24, count >>> 16, count >>> 8, count])
  }

  record(name: Buffer, arity: number): void {
    this.raw([Tag.smallTuple, arity, Tag.atom, 0, name.length])
    this.raw(name)
  }

  binary(text: string): void {
    const size = Buffer.byteLength(text)
    this.header(Tag.binary, size)
    const at = this.reserve(size)
    this.bytes.write(text, at)
  }

  list<Item>(items: Item[], write: (item: Item) => void): void {
    if (items.length > 0) this.header(Tag.list, items.length)
    for (const item of items) write(item)
    this.raw([Tag.nil])
  }
}

function writeNode(writer: TermWriter, node: XmlNode): void {
  if (typeof node === 'string') {
    writer.record(XMLCDATA, 2)
    writer.binary(node)
    return
  }
  writer.record(XMLEL, 4)
  writer.binary(node.name)
  writer.list(node.attributes, ([name, value]) => {
    writer.raw([Tag.smallTuple, 2])
    writer.binary(name)
    writer.binary(value)
  })
  writer.list(node.children, (child) => writeNode(writer, child))
}

/** In the shape that every version of MongooseIM reads: attributes as a list, and text as a pair. */
export function encodeStanza(stanza: Element, { compressed }: { compressed: boolean }): Buffer {
  const writer = new TermWriter()
  writer.raw([VERSION])
  writeNode(writer, stanza)
  const plain = writer.bytes.subarray(0, writer.length)
  if (!compressed) return plain
  const header = Buffer.from([VERSION, Tag.compressed, 0, 0, 0, 0])
  header.writeUInt32BE(plain.length - 1, 2)
  // zlib's defaults take 256 kB for each call, which is freed only by a garbage collection.
  return Buffer.concat([
    header,
    deflateSync(plain.subarray(1), { chunkSize: 1024, memLevel: 4, windowBits: 12 }),
  ])
}
