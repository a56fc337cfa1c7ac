import { closeSync, fstatSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { CtlError } from './errors'
import { cannotRead, cannotWrite } from './files'
import { readChunks, sizeOfFile } from './input-file'

const WINDOW_BYTES = 2 ** 20

/** The copy has no name, so that nothing is left of it however the process ends. */
async function copyOf(path: string): Promise<number> {
  try {
    const directory = mkdtempSync(join(tmpdir(), 'ctl-'))
    const copy = openSync(join(directory, 'input'), 'w+', 0o600)
    rmSync(directory, { recursive: true })
    for await (const chunk of readChunks(path)) writeFileSync(copy, chunk)
    return copy
  } catch (error) {
    throw error instanceof CtlError ? error : cannotWrite(tmpdir(), error)
  }
}

/** A file on the user's machine that is read more than once. Stdin or a pipe is copied first. */
export class RereadableFile {
  readonly size: number
  private window = Buffer.alloc(0)
  private windowStart = 0

  private constructor(
    readonly name: string,
    private readonly descriptor: number,
  ) {
    this.size = fstatSync(descriptor).size
  }

  static async open(path: string): Promise<RereadableFile> {
    if (sizeOfFile(path) === undefined)
      return new RereadableFile(path === '-' ? 'stdin' : path, await copyOf(path))
    try {
      return new RereadableFile(path, openSync(path, 'r'))
    } catch (error) {
      throw cannotRead(path, error)
    }
  }

  /** Fewer bytes only at the end of the file. They stay valid. */
  read(start: number, count: number): Buffer {
    if (start < this.windowStart || start + count > this.windowStart + this.window.length) {
      const buffer = Buffer.allocUnsafe(Math.max(count, WINDOW_BYTES))
      try {
        this.window = buffer.subarray(0, readSync(this.descriptor, buffer, 0, buffer.length, start))
      } catch (error) {
        throw cannotRead(this.name, error)
      }
      this.windowStart = start
    }
    return this.window.subarray(start - this.windowStart, start - this.windowStart + count)
  }

  *chunks(): Generator<Buffer> {
    for (let start = 0; start < this.size; start += WINDOW_BYTES) yield this.read(start, WINDOW_BYTES)
  }

  close(): void {
    closeSync(this.descriptor)
  }
}
