import { describe, inject } from 'vitest'
import { createDatabase, withoutPool, withPoolOf } from './databases'
import { fixtureText } from './fixtures'
import { Operator } from './operator'

/** The URL of each shared server, or true for a tool, if it is installed. */
export const available = { sqlite: 'sqlite', ...inject('available') }

/** Declares one suite for each database. The body gets `newDatabase(version)`. */
export function onEachDatabase(title, body, kinds = ['sqlite', 'postgres', 'mysql']) {
  for (const kind of kinds) {
    describe.skipIf(!available[kind])(`${title} on ${kind}`, () =>
      body((version) => createDatabase(available[kind], version), kind),
    )
  }
}

export const recordedToml = fixtureText('recorded/mongooseim.toml')

export const minimalToml = '[general]\nhosts = ["localhost"]\n[auth.rdbms]\n'

/** An operator of that config, with its pool pointed at the database. SQLite cannot be a pool. */
export function operatorOf(database, toml = recordedToml) {
  const operator =
    database.kind === 'sqlite'
      ? new Operator({ CTL_DATABASE: database.url }).configure(withoutPool(toml))
      : new Operator().configure(withPoolOf(database, toml))
  // Whole processes on one database are enough, since the others must give the same answers.
  return Object.assign(operator, { reusesProcess: database.kind !== 'postgres' })
}
