import { pbkdf2 } from 'node:crypto'
import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { defaultSettings } from '../src/formats/config/settings'
import { createScram } from '../src/formats/xmpp/scram'
import { mapOnAllCores } from '../src/support/concurrency'
import { scratchDirectory } from '../test/harness/cleanup'
import { createDatabase } from '../test/harness/databases'
import { startServer } from './databases'
import { atLeast, atMost, perSecond, report, secondsFor, timeCtl } from './measure'

const PLAINTEXT_USERS = 3000
const HASHED_USERS = 1_000_000
const keyBytes = { sha1: 20, sha224: 28, sha256: 32, sha384: 48, sha512: 64 }

function writeUsers(path: string, count: number, password: string): string {
  for (let start = 0; start < count; start += 1000) {
    appendFileSync(
      path,
      Array.from({ length: 1000 }, (_, n) => `user${start + n},localhost,"${password}"\n`).join(''),
    )
  }
  return path
}

export async function accounts(): Promise<void> {
  const directory = scratchDirectory()
  const database = await createDatabase(await startServer('postgres'))
  const run = (words: string) => timeCtl(words.split(' '), { env: { CTL_DATABASE: database.url } })
  async function importUsers(count: number, password: string) {
    await database.query('TRUNCATE users')
    const result = await run(
      `account importUsers --filename ${writeUsers(join(directory, `${count}.csv`), count, password)}`,
    )
    if ((await database.count('users')) !== count) throw new Error('The import lost users')
    return result
  }

  const derive = ([hash, bytes]: [string, number]) =>
    promisify(pbkdf2)('secret', 'salt of 16 bytes', 10_000, bytes, hash)
  const bare = await secondsFor(() =>
    mapOnAllCores([...Array(PLAINTEXT_USERS)], () => Promise.all(Object.entries(keyBytes).map(derive))),
  )
  const plain = await importUsers(PLAINTEXT_USERS, 'secret')
  report(
    'plaintext import',
    perSecond(PLAINTEXT_USERS, plain.seconds),
    `of PBKDF2 alone ${atLeast((100 * bare) / plain.seconds, 90, '%')}`,
  )

  const hashed = await importUsers(HASHED_USERS, await createScram('secret', defaultSettings.password))
  report(
    'pre-hashed import',
    atLeast(HASHED_USERS / hashed.seconds, 10_000, '/s'),
    atMost(hashed.megabytes, 300, ' MB'),
  )
  for (const words of [
    'exportUsers --filename -',
    'listUsers --domain localhost',
    'listUsers --domain localhost --output table',
  ]) {
    const { seconds, megabytes } = await run(`account ${words}`)
    report(words, perSecond(HASHED_USERS, seconds), atMost(megabytes, 300, ' MB'))
  }
}
