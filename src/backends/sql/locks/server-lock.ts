// An advisory lock, held by a connection that does nothing else.
import { createHash } from 'node:crypto'
import { sql } from 'kysely'
import { CtlError, messageOf } from '../../../support/errors'
import type { Database } from '../database'
import type { TryLock } from './lock'

/** The server drops a holder that is silent for this long, as when its machine is gone. */
const SILENCE_SECONDS = 60
const HEARTBEAT_MS = 10_000
const ANSWER_MS = 15_000

const dialects = {
  // In a transaction, which a pooler keeps on one connection. Between its statements it has no snapshot to hold up vacuum.
  postgres: {
    async take(session: Database, digest: Buffer): Promise<boolean> {
      await session.change(sql`BEGIN ISOLATION LEVEL READ COMMITTED`)
      await session.change(
        sql`SET LOCAL idle_in_transaction_session_timeout = ${sql.lit(SILENCE_SECONDS * 1000)}`,
      )
      return session.value(
        sql<boolean>`pg_try_advisory_xact_lock(${sql.lit(`${digest.readBigInt64BE()}`)}::bigint)`,
      )
    },
    release: sql`ROLLBACK`,
  },
  mysql: {
    async take(session: Database, digest: Buffer): Promise<boolean> {
      await session.change(sql`SET SESSION wait_timeout = ${SILENCE_SECONDS}`)
      // Names are global to the server.
      const name = sql`sha2(concat(${digest.toString('hex')}, DATABASE()), 256)`
      return Number(await session.value(sql`GET_LOCK(${name}, 0)`)) === 1
    },
    release: sql`DO RELEASE_ALL_LOCKS()`,
  },
}

export function serverLock(database: Database, kind: keyof typeof dialects, name: string): TryLock {
  const { take, release } = dialects[kind]
  const digest = createHash('sha256').update(`ctl ${name}`).digest()
  return (work) =>
    database.alone(async (pinned) => {
      const session = pinned.withPatience({ timeoutMs: ANSWER_MS })
      // The connection is never replaced, so while it answers the lock is ours. One failure is final.
      let answered = Promise.resolve()
      function confirm(): Promise<void> {
        answered = answered.then(() => session.ping())
        return answered.catch((error) => {
          throw new CtlError(
            'lock_lost',
            `The lock on ${name} may have passed to another process. ${messageOf(error)}`,
          )
        })
      }
      const heartbeat = setInterval(() => confirm().catch(() => {}), HEARTBEAT_MS)
      try {
        return (await take(session, digest)) ? await work({ confirm }) : undefined
      } finally {
        clearInterval(heartbeat)
        // Closing the connection does it too, a moment later.
        await answered.then(() => session.change(release)).catch(() => {})
      }
    })
}
