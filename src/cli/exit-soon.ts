const GRACE_MS = 500

/** For when the work is done, and code that is not ours may have left a timer or a connection. */
export function exitSoon(): void {
  setTimeout(() => process.stdout.write('', () => process.exit()), GRACE_MS).unref()
}
