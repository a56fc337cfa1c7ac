/** One that its holder's death releases, and that needs no table. */
export interface Lock {
  /** Throws if it may have passed to somebody else. */
  confirm(): Promise<void>
}

/** Runs `work` under the lock. If another process has it, it gives undefined at once. */
export type TryLock = <Result>(work: (lock: Lock) => Promise<Result>) => Promise<Result | undefined>
