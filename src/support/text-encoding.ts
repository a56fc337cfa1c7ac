import { CtlError } from './errors'
import { readBytes } from './files'

/** The Unicode encoding that a file's first bytes show. Without a mark, UTF-16 shows by its zero bytes. */
export function detectEncoding(start: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if (start[0] === 0xff && start[1] === 0xfe) return 'utf-16le'
  if (start[0] === 0xfe && start[1] === 0xff) return 'utf-16be'
  const sample = start.subarray(0, 256)
  const zerosAt = (parity: number) => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length
  if (zerosAt(1) > sample.length / 8) return 'utf-16le'
  return zerosAt(0) > sample.length / 8 ? 'utf-16be' : 'utf-8'
}

/** A small text file as an editor saved it: UTF-8 or UTF-16, with or without a mark, any line ends. */
export function readTextFile(path: string): string {
  return decodeText(readBytes(path), path)
}

export function decodeText(bytes: Uint8Array, path: string): string {
  const encoding = detectEncoding(bytes)
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n')
  } catch {
    const readable = new TextDecoder(encoding).decode(bytes).split('\ufffd')[0] ?? ''
    throw new CtlError(
      'bad_encoding',
      `${path}, line ${readable.split('\n').length}: this is not ${encoding.toUpperCase()} text. Save the file as UTF-8.`,
    )
  }
}
