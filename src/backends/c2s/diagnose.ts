import type { Diagnosis } from '../../support/check-steps'
import { CtlError, codeOf, reasonOf, systemReason } from '../../support/errors'
import { isTlsFailure } from '../../support/net/tls'

export function diagnose(error: unknown, service: string): Diagnosis {
  if (error instanceof CtlError) return { code: error.code, message: error.message, advice: null }
  const { condition } = error as { condition?: string }
  const cause = (code: string, advice: string | null) => ({
    code,
    message: `${service}: ${reasonOf(error)}.`,
    advice,
  })
  if (isTlsFailure(error))
    return cause('tls', "For a private CA, set NODE_EXTRA_CA_CERTS to its certificate's file.")
  if (systemReason(error))
    return cause('unreachable', 'Check that the server listens there, or give --service.')
  if (condition === 'host-unknown')
    return cause(condition, 'The server does not serve this domain. See `ctl domain domainDetails`.')
  if (condition === 'not-authorized')
    return cause(
      condition,
      'Check that the server and ctl use the same accounts, and see `ctl access check --rule c2s`.',
    )
  return cause(condition ?? codeOf(error) ?? 'failed', null)
}
