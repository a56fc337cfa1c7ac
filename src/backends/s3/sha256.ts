import crypto from 'node:crypto'
import { rememberLast } from '../../support/remember'

/** The one-shot call, in Node 20.12 and later, leaves no native object to collect. */
const sha256 = (data: Uint8Array): Buffer =>
  crypto.hash?.('sha256', data, 'buffer') ?? crypto.createHash('sha256').update(data).digest()

const hmac = (secret: string | Uint8Array, data: Uint8Array): Buffer =>
  crypto.createHmac('sha256', secret).update(data).digest()

/** For every URL, the signer hashes the same key id with the same secret, to look up its key for the day. */
const hmacWith = rememberLast((secret: string) =>
  rememberLast(
    (data: Buffer) => hmac(secret, data),
    (last, next) => last.equals(next),
  ),
)

/** Node's SHA-256 and HMAC, in the shape that the AWS signer asks for. */
export class Sha256 {
  private readonly parts: Uint8Array[] = []

  constructor(private readonly secret?: unknown) {}

  update(part: unknown): void {
    this.parts.push(typeof part === 'string' ? Buffer.from(part) : (part as Uint8Array))
  }

  async digest(): Promise<Uint8Array> {
    const { secret } = this
    const data = Buffer.concat(this.parts)
    if (secret === undefined) return sha256(data)
    return typeof secret === 'string' ? hmacWith(secret)(data) : hmac(secret as Uint8Array, data)
  }
}
