import { statSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { messageOf } from '../support/errors'
import { log } from '../support/log'
import type { Login } from '../topics/login/login'
import { readLoginFile } from '../topics/login/login-file'
import type { BackgroundTask } from './background'

const LOOK_EVERY_MS = 2000

/** The logins of a file, as it is at each request. */
export class NamedLogins {
  private logins = new Map<string, Login>()
  private stamp: string
  private failure?: string

  /** Throws if the file cannot be used. `taken` are the names of the server's other logins. */
  constructor(
    private readonly path: string,
    private readonly taken: string[],
  ) {
    this.stamp = this.currentStamp()
    this.load()
  }

  find(name: string): Login | undefined {
    if (this.currentStamp() !== this.stamp) this.reload()
    return this.logins.get(name)
  }

  /** So that the log tells of a bad file before somebody is locked out, and a passing failure does pass. */
  readonly watch: BackgroundTask = async ({ signal }) => {
    for (;;) {
      await sleep(LOOK_EVERY_MS, undefined, { signal })
      if (this.failure || this.currentStamp() !== this.stamp) this.reload()
    }
  }

  private currentStamp(): string {
    try {
      const { ino, size, ctimeNs } = statSync(this.path, { bigint: true })
      return `${ino} ${size} ${ctimeNs}`
    } catch {
      return ''
    }
  }

  private load(): void {
    const { path, taken } = this
    this.logins = new Map(readLoginFile(path).map((login) => [login.name, login]))
    log('notice', 'logins_loaded', { path, names: [...this.logins.keys()] })
    for (const name of taken.filter((each) => this.logins.has(each)))
      log('warning', 'login_ignored', { path, text: `${name} is the name of another login of this server.` })
  }

  private reload(): void {
    this.stamp = this.currentStamp()
    try {
      this.load()
      this.failure = undefined
    } catch (error) {
      // The edit that broke the file may have been meant to shut somebody out.
      this.logins = new Map()
      const text = `${messageOf(error)} No named login works until that is mended.`
      if (text !== this.failure) log('error', 'logins_unusable', { text })
      this.failure = text
    }
  }
}
