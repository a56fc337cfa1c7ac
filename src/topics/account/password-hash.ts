import { createHash } from 'node:crypto'
import type { Database } from '../../backends/sql/database'
import { findUser } from '../../backends/sql/users/user-store'
import { parseJid } from '../../formats/xmpp/jid'
import type { CheckPasswordPayload } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { sameSecret } from '../../support/secrets'

const algorithms: Record<string, string> = { md5: 'md5', sha: 'sha1' }

export function noPlaintextPassword(user: string): CtlError {
  return new CtlError('wrong_user', `User ${user} does not exist, or has a SCRAM password`, { jid: user })
}

export async function checkPasswordHash(
  database: Database,
  { user, passwordHash, hashMethod }: { user: string; passwordHash: string; hashMethod: string },
): Promise<CheckPasswordPayload> {
  const row = await findUser(database, parseJid(user))
  if (!row?.password || row.pass_details !== null) throw noPlaintextPassword(user)
  if (!Object.hasOwn(algorithms, hashMethod))
    throw new CtlError('wrong_method', 'The hash method must be md5 or sha.', { jid: user })
  const digest = createHash(algorithms[hashMethod] as string)
    .update(row.password)
    .digest()
  // MongooseIM drops the leading zero of each byte.
  const spellings = [digest.toString('hex'), [...digest].map((byte) => byte.toString(16)).join('')]
  const correct = spellings.some((spelling) => sameSecret(passwordHash.toLowerCase(), spelling))
  return { correct, message: `Password hash is ${correct ? 'correct' : 'incorrect'}` }
}
