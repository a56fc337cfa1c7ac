import { ApiError } from '../backends/graphql/response'
import { CtlError, ExitCode, exitCodeFor, UsageError } from '../support/errors'
import type { Printer } from './output/printer'
import { tell } from './output/streams'

export function describeBug(error: unknown): string {
  return `ctl has hit a bug. Please report it, with this trace.\n${error instanceof Error ? error.stack : error}`
}

const loginCodes = ['wrong_credentials', 'no_permissions']

/**
 * Says why a command failed, and gives the exit code. `print` is absent when stdout carries the
 * command's own data, where an error must not end up.
 */
export async function reportFailure(error: unknown, command: string, print?: Printer): Promise<number> {
  if (error instanceof UsageError) {
    tell(`Error: ${error.message}\nSee \`${command} --help\`.`)
    return ExitCode.failed
  }
  const failure = error instanceof CtlError ? error : new CtlError('internal_error', describeBug(error))
  const { code, message, details } = failure
  const exitCode = exitCodeFor(code)
  const asJson = print?.format === 'json'
  if (asJson) {
    const own = { errors: [{ message, extensions: { ...details, code } }] }
    await print.response(failure instanceof ApiError ? failure.response : own)
  }
  // A script expects the API's refusals on stdout only, as from mongooseimctl. It does not expect the rest.
  const isLogin = loginCodes.includes(code)
  if (!asJson || !(failure instanceof ApiError) || exitCode === ExitCode.unreachable || isLogin) {
    tell(
      `Error: ${message}${isLogin ? '\nThe login comes from the context, or from CTL_AUTH=user:password.' : ''}`,
    )
  }
  return exitCode
}
