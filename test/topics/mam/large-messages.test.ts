import { readdirSync, statSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { addOwners, chat, idAt, pmRow } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { post } from '../../harness/http'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { encodings } from '../../harness/stanzas'

const SIZE = 15_000_000
let operator

beforeAll(async () => {
  const database = await createDatabase('sqlite')
  await addOwners(database, 'a@localhost')
  await database.insert('users', [{ username: 'a', server: 'localhost', password: 'pw' }])
  const message = encodings.currentCompressed(chat('x'.repeat(SIZE)))
  expect(message.length).toBeLessThan(15_000)
  await database.insert(
    'mam_message',
    Array.from({ length: 40 }, (_, n) => pmRow(1, idAt('2020-01-01', n), message)),
  )
  operator = new Operator({ CTL_DATABASE: database.url, NODE_OPTIONS: '--max-old-space-size=512' })
})

test('40 small rows that inflate to 15 MB each are exported and retrieved in a heap of 512 MB', async () => {
  expect((await operator.ask('mam export --filename /dev/null')).exported).toBe(40)
  await operator.ask('gdpr retrievePersonalData --username a --domain localhost --resultFilepath a.zip')
  expect(statSync(operator.path('a.zip')).size).toBeGreaterThan((40 * SIZE) / 1100)
})

test('they are searched a page at a time, and `ctl serve` lives', async () => {
  const { messages, cursor } = await operator.ask('mam search --user a@localhost')
  expect([messages.at(-1).body.length, cursor]).toEqual([SIZE, expect.any(String)])
  expect((await operator.run('stanza getLastMessages --caller a@localhost')).stderr).toContain('so large')

  expect((await operator.run('mam search --user a@localhost --output table')).exit).toBe(0)

  const { url } = await operator.serve()
  const ids = []
  for (let next = null; ids.length === 0 || next; ) {
    const { json } = await post(
      url,
      'query($c: String) { mam { search(user: "a@localhost", cursor: $c) { messages { id } cursor } } }',
      { variables: { c: next } },
    )
    ids.push(...json.data.mam.search.messages.map(({ id }) => id))
    next = json.data.mam.search.cursor
  }
  expect(new Set(ids).size).toBe(40)

  const tenfold = Array.from(
    { length: 10 },
    (_, n) => `s${n}: search(user: "a@localhost") { messages { body stanza } }`,
  )
  const { json } = await post(url, `{ mam { ${tenfold.join(' ')} } }`)
  expect(new Set(json.errors.map(({ extensions }) => extensions.code))).toEqual(new Set(['limit_exceeded']))
  expect((await post(url, '{ status { version } }')).status).toBe(200)
})

test('a text that escaping makes six times as long is exported as stored', async () => {
  const database = await createDatabase('sqlite')
  await addOwners(database, 'a@localhost')
  const message = encodings.currentCompressed(chat('"'.repeat(SIZE)))
  await database.insert('mam_message', [pmRow(1, 1n, message)])
  const { stdout, stderr } = await operator.run(`mam export --database ${database.url}`)
  expect([JSON.parse(stdout).payload, stderr]).toEqual([
    message.toString('base64'),
    expect.stringContaining('too large'),
  ])
})

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
  '%s during an export leaves no part of the file',
  async (signal) => {
    const parts = () => readdirSync(operator.directory).filter((name) => name.startsWith(signal))
    const run = operator.start(`mam export --filename ${signal}.jsonl`)
    await waitFor('the file', () => parts().length > 0)
    await run.kill(signal)
    expect([run.child.signalCode, parts()]).toEqual([signal, []])
  },
)
