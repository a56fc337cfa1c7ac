import { once } from 'node:events'
import { safeLines } from './terminal-text'

const BATCH_CHARACTERS = 2 ** 16

/** Waits when the reader is slow, so that output never piles up in memory. */
export async function writeOut(chunk: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(chunk)) await once(process.stdout, 'drain')
}

export async function writePieces(pieces: Iterable<string>, after = ''): Promise<void> {
  let batch = ''
  for (const piece of pieces) {
    batch += piece + after
    if (batch.length < BATCH_CHARACTERS) continue
    await writeOut(batch)
    batch = ''
  }
  if (batch) await writeOut(batch)
}

/** A file on the user's machine, or stdout for `-`. */
export async function writeFileOrStdout(
  path: string,
  content: AsyncIterable<string | Uint8Array>,
): Promise<void> {
  if (path !== '-') return (await import('../../support/output-file')).writeOutputFile(path, content)
  for await (const chunk of content)
    await writeOut(typeof chunk === 'string' && process.stdout.isTTY ? safeLines(chunk) : chunk)
}

/** Writes a line to stderr, over any progress bar that is there. */
export function tell(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${safeLines(message)}\n`)
}
