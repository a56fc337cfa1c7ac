import type { PasswordPolicy } from '../../formats/xmpp/password-policy'
import type { StoredPassword } from '../../formats/xmpp/passwords'
import { parseScram } from '../../formats/xmpp/scram'
import type { CheckStep } from '../../generated/types'
import { failed, passed, warned } from '../../support/check-steps'

const STEP = 'password'
const advice = 'Set a new password.'

/** No message quotes what is stored: even a ban's text is the password that works. */
export function checkStoredPassword(
  { password, pass_details }: StoredPassword,
  policy: PasswordPolicy,
): CheckStep {
  if (pass_details === null) {
    if (password === '')
      return failed(STEP, { code: 'empty_password', message: 'The account has no password.', advice })
    return password.startsWith('BANNED_ACCOUNT--')
      ? failed(STEP, {
          code: 'banned',
          message: 'The account is banned.',
          advice: 'A new password lifts the ban.',
        })
      : passed(STEP, 'A password is stored, in plaintext.')
  }
  const stored = parseScram(pass_details)?.verifiers.map(({ hash }) => hash.name)
  if (!stored)
    return failed(STEP, {
      code: 'damaged_hash',
      message: 'The stored hash is damaged, so no password matches.',
      advice,
    })
  const lacking = policy.hashes.filter((name) => !stored.includes(name))
  if (lacking.length === 0)
    return passed(
      STEP,
      'A password is stored as SCRAM. A ban replaces it with a random one, and looks the same.',
    )
  return warned(STEP, {
    code: 'missing_hashes',
    message: `The server offers SCRAM with ${lacking.join(', ')}, for which the account has no key. A client that picks one fails.`,
    advice,
  })
}
