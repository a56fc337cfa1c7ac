export const ExitCode = { done: 0, failed: 1, noArguments: 2, unreachable: 3 } as const

/** A failure that we expected and can explain. Any other exception is a bug. */
export class CtlError extends Error {
  constructor(
    /** Stable: scripts match on it. */
    readonly code: string,
    message: string,
    /** Goes into the GraphQL error's `extensions`. */
    readonly details: Record<string, unknown> = {},
  ) {
    super(message)
  }
}

/** A mistake on the command line. It goes to stderr, whatever the output format. */
export class UsageError extends CtlError {
  constructor(message: string) {
    super('usage', message)
  }
}

const unreachableCodes = new Set([
  'database_timeout',
  'database_unreachable',
  'ldap_unreachable',
  'endpoint_unreachable',
  'endpoint_timeout',
])

export function exitCodeFor(errorCode: string | undefined): number {
  return unreachableCodes.has(errorCode ?? '') ? ExitCode.unreachable : ExitCode.failed
}

export function isUnreachable(error: unknown): boolean {
  return exitCodeFor(codeOf(error)) === ExitCode.unreachable
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** The `code` of a CtlError, or of an error from Node or a database driver. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

const systemReasons: Record<string, string> = {
  EACCES: 'permission denied',
  EADDRINUSE: 'the address is already in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EAI_AGAIN: 'the host name could not be looked up',
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'the connection was closed',
  EEXIST: 'a file is in the way',
  EHOSTUNREACH: 'no route to the host',
  EISDIR: 'it is a directory',
  ELOOP: 'it is a symbolic link',
  ENAMETOOLONG: 'the name is too long',
  ENETUNREACH: 'the network is unreachable',
  ENOENT: 'no such file or directory',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'a part of the path is not a directory',
  ENOTFOUND: 'no such host',
  EPERM: 'permission denied',
  EPIPE: 'the connection was closed',
  EROFS: 'the file system is read-only',
  ETIMEDOUT: 'the connection timed out',
}

/** Plain words for an operating system error, or undefined if it is not one that we know. */
export function systemReason(error: unknown): string | undefined {
  return systemReasons[codeOf(error) ?? '']
}

export function reasonOf(error: unknown): string {
  return systemReason(error) ?? messageOf(error)
}
