/** A buffer that grows. Whoever writes to `bytes` directly calls `reserve` first. */
export class ByteWriter {
  bytes: Buffer
  length = 0

  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity)
  }

  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + count))
    this.bytes.copy(larger, 0, 0, this.length)
    this.bytes = larger
  }

  text(text: string): void {
    this.reserve(3 * text.length)
    this.length += this.bytes.write(text, this.length)
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length)
    this.bytes.set(bytes, this.length)
    this.length += bytes.length
  }

  /** For a few bytes, where a loop is quicker than a call into Node. */
  few(bytes: Uint8Array): void {
    this.reserve(bytes.length)
    for (let index = 0; index < bytes.length; index++) this.bytes[this.length++] = bytes[index] as number
  }

  get written(): Buffer {
    return this.bytes.subarray(0, this.length)
  }
}
