// A message's id is its time in microseconds, times 256, plus the number of the node that stored it.
import { formatMicroseconds, parseMicroseconds } from '../../support/time'

export const LAST_ID = 2n ** 63n - 1n
export const IDS_PER_DAY = 86_400_000_000n * 256n

/** In days since the epoch. */
export function dayOfId(id: bigint): number {
  return Number(id / IDS_PER_DAY)
}

export function firstIdAt(time: string): bigint {
  return parseMicroseconds(time) << 8n
}

export function firstIdAfter(time: string): bigint {
  return (parseMicroseconds(time) + 1n) << 8n
}

export function timeOfId(id: bigint): string {
  return formatMicroseconds(id >> 8n)
}

/** As clients see it. */
export function stanzaIdOf(id: bigint): string {
  return id.toString(32).toUpperCase()
}

/** From a stored id or a stanza id. A stanza id has at most 13 characters, and a stored one since 1970 has more. */
export function readMessageId(text: string): bigint | undefined {
  if (/^\d{14,19}$/.test(text)) return BigInt(text) <= LAST_ID ? BigInt(text) : undefined
  if (!/^[0-9a-v]{1,13}$/i.test(text)) return undefined
  const id = [...text].reduce((high, digit) => high * 32n + BigInt(Number.parseInt(digit, 32)), 0n)
  return id <= LAST_ID ? id : undefined
}
