import { sameSecret } from '../../support/secrets'
import type { PasswordPolicy } from './password-policy'
import { createScram, matchesScram, parseScram } from './scram'
import { resourceprep } from './stringprep'

/** The two password columns of an account. */
export interface StoredPassword {
  password: string
  pass_details: string | null
}

const MAX_PASSWORD_BYTES = 4096

/** Why the password cannot be stored, or undefined if it can. */
export function passwordProblem(password: string, { format }: PasswordPolicy): string | undefined {
  if (password === '') return 'the password is empty'
  if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES)
    return `the password is over ${MAX_PASSWORD_BYTES} bytes`
  if (format === 'plain') return password.includes('\0') ? 'the password has a NUL character' : undefined
  const prepared = resourceprep(password)
  if (prepared === '') return 'the password has only invisible characters'
  return prepared === undefined
    ? 'the password has a character that SCRAM cannot take, such as a tab, a line break or an emoji'
    : undefined
}

/** MongooseIM's resourceprep fails from this length on, and with it any login that hashes the password. */
export const LONG_PASSWORD_BYTES = 1024

export function warnOfLongPassword(warn: (message: string) => void, jid: string, password: string): void {
  if (Buffer.byteLength(password) < LONG_PASSWORD_BYTES) return
  warn(
    `The password of ${jid} has 1,024 bytes or more, which MongooseIM cannot hash. It drops a PLAIN login if the password is stored as SCRAM, and a SCRAM login if as plaintext. Set a shorter one.`,
  )
}

/** `password` must have no `passwordProblem`. */
export async function protectPassword(password: string, policy: PasswordPolicy): Promise<StoredPassword> {
  if (policy.format === 'plain') return { password, pass_details: null }
  const prepared = resourceprep(password)
  if (!prepared) throw new Error('The password was not checked.')
  return { password: '', pass_details: await createScram(prepared, policy) }
}

/** `unreadable` means that no password can match, because the stored hash is damaged. */
export async function verifyPassword(
  password: string,
  stored: StoredPassword,
): Promise<boolean | 'unreadable'> {
  if (stored.pass_details === null) return password !== '' && sameSecret(password, stored.password)
  const details = parseScram(stored.pass_details)
  if (!details) return 'unreadable'
  const prepared = password.length <= MAX_PASSWORD_BYTES && resourceprep(password)
  return prepared ? matchesScram(prepared, details) : false
}
