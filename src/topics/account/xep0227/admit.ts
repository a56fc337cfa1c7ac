// Which account a row's data may go to.
import { existsInAny } from '../../../backends/account-reader'
import { findUser } from '../../../backends/sql/users/user-store'
import type { Call } from '../../../deployment/call'
import { type StoredPassword, verifyPassword } from '../../../formats/xmpp/passwords'
import { parseScram } from '../../../formats/xmpp/scram'
import type { Xep0227Row } from '../../../generated/types'
import { mapOnAllCores } from '../../../support/concurrency'
import type { LocalAccounts } from '../account-home'
import { importRows } from '../import/import-rows'

export type Admission = 'created' | 'existing' | { refusal: string }

export interface ImportOptions {
  intoExisting?: boolean
  dryRun?: boolean
}

/** The same password is the only sign that an account is this person's, and not a namesake's. */
async function hasSamePassword(
  { password, passDetails }: Xep0227Row,
  stored: StoredPassword,
): Promise<boolean> {
  if (!passDetails) return (await verifyPassword(password, stored)) === true
  const keysOf = (text: string | null) =>
    parseScram(text ?? '')?.verifiers.map(({ storedKey }) => storedKey) ?? []
  return keysOf(passDetails).some((key) => keysOf(stored.pass_details).includes(key))
}

const NAMESAKE = {
  refusal:
    'the account exists, and not with the password in the export. If it is the same person, give --intoExisting',
}

/** Creates the accounts that are missing. `rows` are of one domain, with prepared names. */
export async function admit(
  call: Call,
  { readers, database }: LocalAccounts,
  rows: Xep0227Row[],
  { intoExisting, dryRun }: ImportOptions,
): Promise<Admission[]> {
  const known = await mapOnAllCores(rows, async (row): Promise<Admission | undefined> => {
    const stored = database && (await findUser(database, { user: row.username, domain: row.domain }))
    if (
      stored ||
      (await existsInAny(
        readers.filter(({ method }) => method === 'ldap'),
        row.username,
      ))
    )
      return intoExisting || (stored && (await hasSamePassword(row, stored))) ? 'existing' : NAMESAKE
    if (!database) return { refusal: 'the account is not in LDAP, which ctl only reads' }
    return row.password || row.passDetails ? undefined : { refusal: 'the export has no password for it' }
  })
  const missing = rows.filter((_, index) => !known[index])
  const results = (await importRows(call, missing, dryRun)).values()
  return known.map((admission) => {
    if (admission) return admission
    const { outcome, problem } = results.next().value ?? {}
    return outcome === 'created' ? outcome : problem ? { refusal: problem } : NAMESAKE
  })
}
