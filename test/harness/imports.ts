import { readFileSync } from 'node:fs'
import { createDatabase } from './databases'
import { fixturePath } from './fixtures'
import { minimalToml, operatorOf } from './suites'

const toml = '[general]\nhosts = ["localhost", "a.test"]\n[auth.rdbms]\n[auth.password]\nformat = "plain"\n'

export const fixtureBytes = (name) => readFileSync(fixturePath(name))

/** Imports into an empty database that keeps plaintext. `stored` has each user's hash, or else the password. */
export async function imported(content, flags = '') {
  const database = await createDatabase('sqlite')
  const operator = operatorOf(database, toml)
  operator.write('users', content)
  const outcome = await operator.run(`account importUsers --filename users ${flags}`.trim(), {
    input: content,
  })
  const rows = await database.query('SELECT * FROM users')
  return {
    ...outcome,
    stored: Object.fromEntries(rows.map((row) => [row.username, row.pass_details ?? row.password])),
    accepts: async (user, password) =>
      (await operator.ask(['account', 'checkPassword', '--user', user, '--password', password])).correct,
  }
}

export const plainToml = `${minimalToml}[auth.password]\nformat = "plain"\n`
export const importUsers = 'account importUsers --filename users.csv'
export const passwordsIn = async (database) =>
  Object.fromEntries((await database.query('SELECT * FROM users')).map((row) => [row.username, row.password]))
