import { CtlError, reasonOf, systemReason } from '../support/errors'
import { isTlsFailure } from '../support/net/tls'

export type FailureKind =
  'unreachable' | 'login' | 'noDatabase' | 'noTable' | 'noColumn' | 'duplicate' | 'conflict' | 'forbidden'

const explanations: Record<FailureKind, { code: string; advice: string }> = {
  unreachable: {
    code: 'database_unreachable',
    advice: 'Check the address, and that the database is running.',
  },
  login: { code: 'database_login_failed', advice: 'Check the user name and the password.' },
  noDatabase: { code: 'database_not_found', advice: 'Check the name of the database.' },
  noTable: {
    code: 'table_missing',
    advice:
      "Check that this is MongooseIM's database. For a new one, run `ctl database init`. For an old one, see `ctl database check` and `ctl database upgrade`.",
  },
  noColumn: {
    code: 'column_missing',
    advice: 'The tables are too old for this. See `ctl database check`, and then `ctl database upgrade`.',
  },
  duplicate: { code: 'duplicate_key', advice: 'Another process wrote the same row; try again.' },
  conflict: { code: 'database_busy', advice: 'Another process holds the data; try again.' },
  forbidden: { code: 'database_forbidden', advice: 'Check what this user is allowed to do there.' },
}

/** Turns a driver's error into one that names the database, the cause and the next step. */
export function explainFailure(database: string, error: unknown, known: FailureKind | undefined): CtlError {
  if (error instanceof CtlError) return error
  const reason = reasonOf(error).replace(/\.$/, '')
  if (isTlsFailure(error)) {
    return new CtlError(
      'database_unreachable',
      `TLS to ${database} failed: ${reason}. Check the TLS settings.`,
    )
  }
  const kind = known ?? (systemReason(error) ? 'unreachable' : undefined)
  if (!kind) return new CtlError('database_error', `${database} answered: ${reason}.`)
  const { code, advice } = explanations[kind]
  const what = kind === 'unreachable' ? `Cannot reach ${database}` : `${database} answered`
  return new CtlError(code, `${what}: ${reason}. ${advice}`)
}
