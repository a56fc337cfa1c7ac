import crypto from 'node:crypto'
import { rememberLast } from '../../support/remember'

const BLOCK_BYTES = 64
const DIGEST_BYTES = 32

/** One character for each byte. The one-shot call, in Node 20.12 and later, leaves no native object to collect. */
function digestText(data: Uint8Array): string {
  return crypto.hash?.('sha256', data, 'binary') ?? crypto.createHash('sha256').update(data).digest('binary')
}

/** For 32 bytes, a loop is faster than the native call behind Buffer's `write`. */
function withBytes(target: Buffer, offset: number, text: string): Buffer {
  for (let at = 0; at < text.length; at++) target[offset + at] = text.charCodeAt(at)
  return target
}

function sha256(data: Uint8Array): Buffer {
  return withBytes(Buffer.allocUnsafe(DIGEST_BYTES), 0, digestText(data))
}

function paddedKey(key: Uint8Array, pad: number, roomBytes: number): Buffer {
  const block = Buffer.allocUnsafe(BLOCK_BYTES + roomBytes)
  for (let at = 0; at < BLOCK_BYTES; at++) block[at] = at < key.length ? (key[at] as number) ^ pad : pad
  return block
}

/** RFC 2104, on the one-shot call. A property test holds it to `createHmac`. */
function hmac(secret: Uint8Array, data: Uint8Array): Buffer {
  const key = secret.length > BLOCK_BYTES ? sha256(secret) : secret
  const inner = paddedKey(key, 0x36, data.length)
  inner.set(data, BLOCK_BYTES)
  return sha256(withBytes(paddedKey(key, 0x5c, DIGEST_BYTES), BLOCK_BYTES, digestText(inner)))
}

/** For every URL, the signer hashes the same key id with the same secret, to look up its key for the day. */
const hmacWith = rememberLast((secret: string) =>
  rememberLast(
    (data: Uint8Array) => hmac(Buffer.from(secret), data),
    (last, next) => last.length === next.length && last.every((byte, at) => byte === next[at]),
  ),
)

/** SHA-256 in the shape that the AWS signer asks for. */
export class Sha256 {
  private data: Uint8Array | undefined

  constructor(private readonly secret?: unknown) {}

  update(input: unknown): void {
    const part = typeof input === 'string' ? Buffer.from(input) : (input as Uint8Array)
    this.data = this.data ? Buffer.concat([this.data, part]) : part
  }

  async digest(): Promise<Uint8Array> {
    const { secret, data = Buffer.alloc(0) } = this
    if (secret === undefined) return sha256(data)
    return typeof secret === 'string' ? hmacWith(secret)(data) : hmac(secret as Uint8Array, data)
  }
}
