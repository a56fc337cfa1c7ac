import { MAX_PAYLOAD_BYTES } from '../../../formats/xmpp/payload-limits'
import { CtlError } from '../../../support/errors'

export interface FrameListener {
  /** The bytes are valid only during the call. `offset` is where the frame starts in the stream. */
  frame(bytes: Buffer, start: number, end: number, offset: number): void
  /** A frame past the size limit has gone by, without being kept. */
  oversized(offset: number): void
}

const NEWLINE = 10
const RETURN = 13
const ZERO = 48
const MAX_DIGITS = 15

/** Cuts a stream of `LENGTH\nPAYLOAD` into frames, however it arrives. */
export class FrameSplitter {
  /** The stream offsets of the current chunk, and of the current frame. */
  private consumed = 0
  private frameOffset = 0
  private length = 0
  private digits = 0
  /** How much of the payload has come, or -1 while the length line is being read. */
  private received = -1
  private partial = Buffer.alloc(0)
  /** An editor's final line end is harmless, but one between frames means that a length is wrong. */
  private sawBlankLine = false

  constructor(private readonly listener: FrameListener) {}

  push(chunk: Buffer): void {
    let at = 0
    while (at < chunk.length) {
      if (this.received < 0) at = this.readLength(chunk, at)
      if (this.received >= 0) at = this.readPayload(chunk, at)
    }
    this.consumed += chunk.length
  }

  end(): void {
    if (this.digits === 0) return
    const detail =
      this.received < 0 ? 'in its length line' : `after ${this.received} of its ${this.length} bytes`
    throw new CtlError(
      'frame_cut_off',
      `The input ends in the frame at byte offset ${this.frameOffset}, ${detail}.`,
    )
  }

  private readLength(chunk: Buffer, start: number): number {
    for (let at = start; at < chunk.length; at++) {
      const byte = chunk[at] as number
      if (byte >= ZERO && byte <= ZERO + 9 && this.digits < MAX_DIGITS && !this.sawBlankLine) {
        this.length = this.length * 10 + (byte - ZERO)
        this.digits++
      } else if (byte === NEWLINE && this.digits > 0) {
        this.received = 0
        return at + 1
      } else if ((byte === NEWLINE || byte === RETURN) && this.digits === 0) this.sawBlankLine = true
      else throw this.badLength(byte)
    }
    return chunk.length
  }

  private readPayload(chunk: Buffer, start: number): number {
    const { length, received } = this
    const end = Math.min(chunk.length, start + length - received)
    const isWhole = end - start === length
    if (!isWhole && length <= MAX_PAYLOAD_BYTES) {
      if (this.partial.length < length) this.partial = Buffer.allocUnsafe(2 ** Math.ceil(Math.log2(length)))
      chunk.copy(this.partial, received, start, end)
    }
    this.received += end - start
    if (this.received < length) return end

    if (length > MAX_PAYLOAD_BYTES) this.listener.oversized(this.frameOffset)
    else if (isWhole) this.listener.frame(chunk, start, end, this.frameOffset)
    else this.listener.frame(this.partial, 0, length, this.frameOffset)
    this.frameOffset = this.consumed + end
    this.length = 0
    this.digits = 0
    this.received = -1
    return end
  }

  private badLength(byte: number): CtlError {
    const cause =
      byte === RETURN
        ? 'It ends in CRLF; frames are binary, and must not be converted as text.'
        : "Expected the payload's length in bytes, then a newline."
    return new CtlError('bad_frame_length', `Bad length line at byte offset ${this.frameOffset}. ${cause}`)
  }
}
