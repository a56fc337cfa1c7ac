import crypto from 'node:crypto'

type Input = string | Uint8Array

const BLOCK_BYTES = 64

/** The one-shot call, in Node 20.12 and later, leaves no native object for the garbage collector. */
function sha256(data: Uint8Array): Buffer {
  const hex = crypto.hash?.('sha256', data) ?? crypto.createHash('sha256').update(data).digest('hex')
  return Buffer.from(hex, 'hex')
}

/** RFC 2104, on the one-shot call. A property test holds it to `createHmac`. */
function hmac(secret: Input, data: Uint8Array): Buffer {
  const given = typeof secret === 'string' ? Buffer.from(secret) : secret
  const key = given.length > BLOCK_BYTES ? sha256(given) : given
  const keyed = (pad: number, text: Uint8Array) => {
    const input = Buffer.allocUnsafe(BLOCK_BYTES + text.length)
    for (let at = 0; at < BLOCK_BYTES; at++) input[at] = (key[at] ?? 0) ^ pad
    input.set(text, BLOCK_BYTES)
    return sha256(input)
  }
  return keyed(0x5c, keyed(0x36, data))
}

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
    return secret === undefined ? sha256(data) : hmac(secret as Input, data)
  }
}
