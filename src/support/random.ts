import { randomBytes } from 'node:crypto'

const POOL_BYTES = 8192
let pool = Buffer.alloc(0)
let used = 0

/** Drawn in bulk, because a call to the generator costs the same for 32 bytes as for thousands. */
export function randomHex(bytes: number): string {
  if (used + bytes > pool.length) [pool, used] = [randomBytes(Math.max(bytes, POOL_BYTES)), 0]
  used += bytes
  return pool.toString('hex', used - bytes, used)
}
