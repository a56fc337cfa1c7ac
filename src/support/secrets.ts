import { createHash, timingSafeEqual } from 'node:crypto'

/** Compares in constant time. Hashing first hides the lengths too. */
export function sameSecret(a: string | Buffer, b: string | Buffer): boolean {
  const digest = (secret: string | Buffer) => createHash('sha256').update(secret).digest()
  return timingSafeEqual(digest(a), digest(b))
}
