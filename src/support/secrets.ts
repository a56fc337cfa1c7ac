import { timingSafeEqual } from 'node:crypto'

/** Compares in constant time. A guess of another length is compared with itself, so the length stays hidden too. */
export function sameSecret(guess: string | Buffer, secret: string | Buffer): boolean {
  const [given, expected] = [Buffer.from(guess), Buffer.from(secret)]
  const sameLength = given.length === expected.length
  return timingSafeEqual(given, sameLength ? expected : given) && sameLength
}
