// Each skip function gives the offset after what it has checked, or GIVE_UP.
export const GIVE_UP = -1

function byteClass(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))))
}

const startsName = byteClass(/[A-Za-z_:]/)
const continuesName = byteClass(/[\w:.-]/)
const needsNoCheck = byteClass(/(?!["&'<\]])[\t\n\r -~]/)
const entities = ['&amp;', '&lt;', '&gt;', '&apos;', '&quot;'].map((entity) => Buffer.from(entity))

export function holds(bytes: Buffer, start: number, end: number, expected: Buffer): boolean {
  if (end - start !== expected.length) return false
  for (let index = 0; index < expected.length; index++) {
    if (bytes[start + index] !== expected[index]) return false
  }
  return true
}

export function sameBytes(bytes: Buffer, first: number, second: number, length: number): boolean {
  for (let index = 0; index < length; index++) {
    if (bytes[first + index] !== bytes[second + index]) return false
  }
  return true
}

export function skipName(bytes: Buffer, start: number): number {
  if (startsName[bytes[start] as number] !== 1) return GIVE_UP
  let at = start + 1
  while (continuesName[bytes[at] as number] === 1) at++
  return at
}

/** Checks text or an attribute's value, and gives the offset of `terminator`, which is < or a quote. */
export function skipText(bytes: Buffer, start: number, end: number, terminator: number): number {
  let at = start
  while (at < end) {
    const byte = bytes[at] as number
    if (needsNoCheck[byte] === 1) at++
    else if (byte === terminator) return at
    else {
      at = byte >= 0x80 ? skipUtf8(bytes, at, byte) : skipMarkup(bytes, at, byte)
      if (at === GIVE_UP) break
    }
  }
  return GIVE_UP
}

function skipMarkup(bytes: Buffer, at: number, byte: number): number {
  if (byte === 0x22 || byte === 0x27) return at + 1
  // ]]> may not stand in text.
  if (byte === 0x5d) return bytes[at + 1] === 0x5d ? GIVE_UP : at + 1
  for (const entity of entities) {
    if (holds(bytes, at, at + entity.length, entity)) return at + entity.length
  }
  return GIVE_UP
}

/** Only the shortest form of a character that XML allows. */
function skipUtf8(bytes: Buffer, at: number, first: number): number {
  const length = first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4
  let codePoint = first & (0x7f >> length)
  for (let index = 1; index < length; index++) {
    const next = bytes[at + index] as number
    if ((next & 0xc0) !== 0x80) return GIVE_UP
    codePoint = (codePoint << 6) | (next & 0x3f)
  }
  const isValid =
    length === 2
      ? first >= 0xc2
      : length === 3
        ? codePoint >= 0x800 && codePoint < 0xfffe && (codePoint & 0xf800) !== 0xd800
        : first <= 0xf4 && codePoint >= 0x10000 && codePoint <= 0x10ffff
  return isValid ? at + length : GIVE_UP
}
