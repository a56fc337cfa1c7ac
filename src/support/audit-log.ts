import { fstatSync, openSync, statfsSync, writeSync } from 'node:fs'
import { perTurn } from './batching'
import { CtlError, reasonOf } from './errors'
import { PRIVATE_FILE, writePrivately } from './files'
import { type LogEntry, lineFor } from './log'

/** Where audit lines go. */
export class AuditLog {
  private hasFailed = false

  private constructor(
    private readonly name: string,
    private readonly append: (line: string) => Promise<void>,
    private readonly hasRoom: () => boolean,
  ) {}

  /** Each write holds whole lines, so processes can share the file. */
  static inFile(path: string): AuditLog {
    let file = 0
    writePrivately(path, () => {
      file = openSync(path, 'a', PRIVATE_FILE)
    })
    let isTorn = false
    const append = perTurn((lines: string[]) => {
      const bytes = Buffer.from((isTorn ? '\n' : '') + lines.join(''))
      // A disk that fills up takes a part, and only refuses the next write.
      for (let done = 0; done < bytes.length; isTorn = done < bytes.length)
        done += writeSync(file, bytes, done)
    })
    return new AuditLog(path, append, () => hasRoom(file, path))
  }

  static onStderr(): AuditLog {
    // The write's own callback hears of it.
    process.stderr.on('error', () => {})
    const append = (line: string) =>
      new Promise<void>((resolve, reject) =>
        process.stderr.write(line, (error) => (error ? reject(error) : resolve())),
      )
    return new AuditLog('stderr', append, () => true)
  }

  async write(entry: LogEntry): Promise<void> {
    try {
      await this.append(lineFor(entry))
      this.hasFailed = false
    } catch (error) {
      this.hasFailed = true
      throw new CtlError('audit_unwritable', `Cannot write the audit log, ${this.name}: ${reasonOf(error)}.`)
    }
  }

  /** After a failure only a write can tell, and a server that is not ready is sent no work to try one with. */
  async isWritable(): Promise<boolean> {
    if (!this.hasFailed) return this.hasRoom()
    await this.write({ level: 'notice', what: 'audit_log_resumed' }).catch(() => {})
    return !this.hasFailed
  }
}

function hasRoom(file: number, path: string): boolean {
  try {
    if (!fstatSync(file).isFile()) return writeSync(file, '') === 0
  } catch {
    return false
  }
  try {
    const { blocks, bfree } = statfsSync(path)
    return blocks === 0 || bfree > 0
  } catch {
    // The file was moved, and is still open.
    return true
  }
}
