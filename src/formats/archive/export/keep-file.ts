// The file of `mam purge --keep`: an export that only ever grows, with no end marks, since any batch may be the last.

import { constants, type FileHandle, open } from 'node:fs/promises'
import { dirname } from 'node:path'
import { CtlError } from '../../../support/errors'
import { cannotWrite, PRIVATE_FILE } from '../../../support/files'
import { isJson } from '../../../support/json'
import { MAX_LINE_BYTES } from './export-format'

const LINE_START = '{"version":'
const NEWLINE = 10
const CHUNK_BYTES = 2 ** 16

const startsLikeALine = (text: string): boolean => LINE_START.startsWith(text.slice(0, LINE_START.length))

export class KeepFile {
  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
    private size: number,
  ) {}

  static async open(path: string): Promise<KeepFile> {
    const { O_RDWR, O_APPEND, O_CREAT, O_NONBLOCK } = constants
    let file: FileHandle | undefined
    try {
      file = await open(path, O_RDWR | O_APPEND | O_CREAT | O_NONBLOCK, PRIVATE_FILE)
      const status = await file.stat()
      const kept = new KeepFile(path, file, status.size)
      if (!status.isFile())
        throw kept.refusal('is not a plain file, so nothing shows that it has stored a batch')
      await kept.mendEnd()
      // Or a power cut could take the name of a new file, and so all of it.
      const folder = await open(dirname(path), 'r')
      await folder.sync().finally(() => folder.close())
      return kept
    } catch (error) {
      await file?.close()
      throw error instanceof CtlError ? error : cannotWrite(path, error)
    }
  }

  /** Once this has settled, the lines are on the disk. */
  async append(lines: string[]): Promise<void> {
    try {
      await this.write(`${lines.join('\n')}\n`)
      await this.file.datasync()
      if ((await this.file.stat()).nlink === 0) throw this.refusal('was removed or replaced meanwhile')
    } catch (error) {
      throw error instanceof CtlError ? error : cannotWrite(this.path, error, ' That batch was not deleted.')
    }
  }

  close(): Promise<void> {
    return this.file.close()
  }

  private refusal(problem: string): CtlError {
    return new CtlError('bad_keep_file', `${this.path} ${problem}. Give --keep another file.`, {
      filename: this.path,
    })
  }

  private async write(text: string): Promise<void> {
    const bytes = Buffer.from(text)
    for (let at = 0; at < bytes.length; ) at += (await this.file.write(bytes, at)).bytesWritten
    this.size += bytes.length
    if ((await this.file.stat()).size !== this.size) throw this.refusal('is being written by another process')
  }

  private async read(start: number, end: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.file.read(Buffer.alloc(end - start), 0, end - start, start)
    return buffer.subarray(0, bytesRead)
  }

  /** Where the last line that is not empty starts. */
  private async lastLineStart(): Promise<number> {
    let hasText = false
    for (let end = this.size; end > 0 && this.size - end < MAX_LINE_BYTES; end -= CHUNK_BYTES) {
      const start = Math.max(0, end - CHUNK_BYTES)
      const chunk = await this.read(start, end)
      for (let index = chunk.length - 1; index >= 0; index--) {
        if (chunk[index] === NEWLINE && hasText) return start + index + 1
        hasText ||= chunk[index] !== NEWLINE
      }
      if (start === 0) return 0
    }
    throw this.refusal('ends in a line that is too long for an archive export')
  }

  /** A run that was killed may have left a part of a line. It deleted nothing of that batch, so the part can go. */
  private async mendEnd(): Promise<void> {
    const notAnExport = this.refusal('has something in it that is not an archive export')
    if (this.size === 0) return
    if (!startsLikeALine(`${await this.read(0, LINE_START.length)}`.trimEnd())) throw notAnExport
    const start = await this.lastLineStart()
    const last = `${await this.read(start, this.size)}`
    if (!startsLikeALine(last.trimEnd())) throw notAnExport
    const isWhole = isJson(last)
    if (isWhole && last.endsWith('\n')) return
    // It also proves that no living run is in the middle of that line.
    await this.write('\n')
    if (isWhole) return
    await this.file.truncate(start)
    this.size = start
  }
}
