import { type Arguments, call, type Name, type Result } from '../api/call'

export interface Progress {
  /** As in "Deleted 300 messages". */
  text: string
  done?: number
  total?: number
}

type Stepwise = { [Each in Name]: Result<Each> extends { cursor: string | null } ? Each : never }[Name]

/** The calls of one piece of work. Once it is stopped, no further call is made. */
export class Job {
  readonly warnings = new Set<string>()
  readonly warn = (message: string): void => void this.warnings.add(message)

  constructor(
    private readonly signal: AbortSignal,
    readonly report: (progress: Progress) => void,
  ) {}

  async call<Of extends Name>(name: Of, args: Arguments<Of>): Promise<Result<Of>> {
    const { signal, warn } = this
    signal.throwIfAborted()
    return call(name, args, { signal, warn }).catch((error) => {
      throw signal.aborted && error.code === 'no_answer' ? signal.reason : error
    })
  }

  async *steps<Of extends Stepwise>(name: Of, args: Arguments<Of>): AsyncGenerator<Result<Of>> {
    let cursor: string | undefined
    do {
      const step = await this.call(name, { ...args, cursor })
      yield step
      cursor = step.cursor ?? undefined
    } while (cursor !== undefined)
  }
}
