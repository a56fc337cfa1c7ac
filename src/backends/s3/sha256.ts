import { createHash, createHmac, type Hash, type Hmac } from 'node:crypto'

/** Node's SHA-256 and HMAC, in the shape that the AWS signer asks for. */
export class Sha256 {
  private readonly hash: Hash | Hmac

  constructor(secret?: unknown) {
    this.hash =
      secret === undefined ? createHash('sha256') : createHmac('sha256', secret as string | Uint8Array)
  }

  update(data: unknown): void {
    this.hash.update(data as string | Uint8Array)
  }

  async digest(): Promise<Uint8Array> {
    return this.hash.digest()
  }
}
