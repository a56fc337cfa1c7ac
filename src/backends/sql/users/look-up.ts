import { sql } from 'kysely'
import type { BareJid } from '../../../formats/xmpp/jid'
import { perTurn } from '../../../support/batching'
import type { Database } from '../database'
import { belongsTo, findUser } from './user-store'

type Key = { username: string; server: string }

type Question = BareJid & { database: Database }

const lookUps = new WeakMap<Database, (question: Question) => Promise<Key[]>>()

async function findKeys(pool: Database, jids: Question[]): Promise<Key[]> {
  // A shared query must not end because one of its callers has left.
  const database = jids.length === 1 ? (jids[0] as Question).database : pool
  const [domains, users] = [jids.map(({ domain }) => domain), jids.map(({ user }) => user)]
  const oneOf = (texts: string[]) => sql`IN (${sql.join([...new Set(texts)])})`
  // For one key the plain form is planned sooner, and uses the index.
  const seekEach = jids.length > 1 ? database.engine.seekEach : undefined
  const statement =
    seekEach?.('users', ['server', 'username'], [domains, users]) ??
    sql`SELECT username, server FROM users WHERE server ${oneOf(domains)} AND username ${oneOf(users)}`
  return (await database.rows(statement)) as Key[]
}

/** Questions that arrive together share one query. */
export async function userExists(database: Database, jid: BareJid): Promise<boolean> {
  // Any other name may be one that MySQL's column cannot hold, which would fail the query for everyone.
  if (!/^[ -~]*$/.test(jid.user + jid.domain)) return (await findUser(database, jid)) !== undefined
  const { pool } = database
  const lookUp = lookUps.get(pool) ?? perTurn((questions: Question[]) => findKeys(pool, questions))
  lookUps.set(pool, lookUp)
  return (await lookUp({ database, ...jid })).some((key) => belongsTo(key, jid))
}
