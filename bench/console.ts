import { sendRequest } from '../src/support/net/http-client'
import { createDatabase } from '../test/harness/databases'
import { basic } from '../test/harness/http'
import { Operator } from '../test/harness/operator'
import { startServer } from './databases'
import { atMost, report, secondsFor } from './measure'

const USERS = 1_000_000
const ROUNDS = 400
/** As the console asks. */
const PAGE_SIZE = 60

/** Names such as 3f9a1.c4ca42, spread over the whole index. */
const fill = {
  postgres: `SELECT substr(md5(n::text), 1, 5) || '.' || n, 'localhost', 'x' FROM generate_series(1, ${USERS}) n`,
  mysql: `SELECT concat(substr(md5(seq), 1, 5), '.', seq), 'localhost', 'x' FROM seq_1_to_${USERS} ORDER BY 1`,
}

const middle = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1] as number

async function searchOn(kind: keyof typeof fill): Promise<void> {
  const database = await createDatabase(await startServer(kind))
  await database.query(`INSERT INTO users (username, server, password) ${fill[kind]}`)
  await database.query(kind === 'postgres' ? 'VACUUM ANALYZE users' : 'ANALYZE TABLE users')
  const names: string[] = (
    await database.query(`SELECT username FROM users WHERE username LIKE '%777' LIMIT ${ROUNDS}`)
  ).map(({ username }: { username: string }) => username)
  const { url } = await new Operator({ CTL_DATABASE: database.url }).serve(['--auditLog', 'audit.log'])
  const headers = { 'content-type': 'application/json', authorization: basic('admin:secret') }

  const timed = (field: string, variables: object, expected: string) =>
    secondsFor(async () => {
      const body = JSON.stringify({ query: field, variables })
      const request = {
        url: new URL(url),
        method: 'POST',
        headers,
        body,
        timeoutMs: 30_000,
        keepAlive: true,
      } as const
      const answer = `${(await sendRequest(request)).body}`
      if (!answer.includes(expected)) throw new Error(`${expected} is not in ${answer}`)
    })
  const check = (name: string) =>
    timed(
      'query($user: JID!) { account { checkUser(user: $user) { exist message } } }',
      { user: `${name}@localhost` },
      '"exist":true',
    )
  const search = (text: string, expected: string, anywhere = false) =>
    timed(
      `query($text: String) { account { searchUsers(domain: "localhost", text: $text, anywhere: ${anywhere}, limit: ${PAGE_SIZE}) { users cursor } } }`,
      { text },
      expected,
    )

  const cases: Record<string, (name: string) => Promise<number>> = {
    'one letter': (name) => search(name.slice(0, 1), `["${name[0]}`),
    'three letters': (name) => search(name.slice(0, 3), `["${name.slice(0, 3)}`),
    'a whole name': (name) => search(name, `"${name}@localhost"`),
    'no match': (name) => search(`${name.slice(0, 2)}x`, '"users":[]'),
  }
  for (const [title, run] of Object.entries(cases)) {
    const [checks, searches]: [number[], number[]] = [[], []]
    for (const name of names) {
      checks.push(await check(name))
      searches.push(await run(name))
    }
    report(
      `search on ${kind}, ${title}`,
      `${(1000 * middle(searches)).toFixed(2)} ms`,
      `of checkUser ${atMost(middle(searches) / middle(checks), 3, 'x')}`,
    )
  }
  report(
    `search on ${kind}, anywhere, no match`,
    `${Math.round(1000 * (await search('xyz', '"users":[]', true)))} ms`,
  )
}

export async function webConsole(): Promise<void> {
  await searchOn('postgres')
  await searchOn('mysql')
}
