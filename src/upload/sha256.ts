import { createHash, createHmac } from 'node:crypto'

type Input = string | Uint8Array

/** The signer derives the name of its cached key from the secret again for every URL. */
let last: { secret: string; data: Buffer; digest: Buffer } | undefined

function hmac(secret: Input, data: Buffer): Buffer {
  if (last?.secret === secret && last.data.equals(data)) return last.digest
  const digest = createHmac('sha256', secret).update(data).digest()
  if (typeof secret === 'string') last = { secret, data, digest }
  return digest
}

/** Node's SHA-256, in the shape that the AWS signer asks for. */
export class Sha256 {
  private readonly parts: Uint8Array[] = []

  constructor(private readonly secret?: unknown) {}

  update(data: unknown): void {
    this.parts.push(typeof data === 'string' ? Buffer.from(data) : (data as Uint8Array))
  }

  async digest(): Promise<Uint8Array> {
    const data = Buffer.concat(this.parts)
    return this.secret === undefined
      ? createHash('sha256').update(data).digest()
      : hmac(this.secret as Input, data)
  }
}
