import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { createDatabase } from './harness/databases'
import { fixturePath, fixtureText } from './harness/fixtures'
import { http, post } from './harness/http'
import { Operator } from './harness/operator'

async function expectKeptData(operator) {
  expect(await operator.ask('account checkPassword --user zoë@localhost --password secret')).toMatchObject({
    correct: true,
  })
  expect((await operator.ask('mam search --user zoë@localhost')).messages).toMatchObject([
    {
      from: 'zoë@localhost/pc',
      with: 'bob@localhost',
      body: 'Hello',
      timestamp: '2024-01-01T00:00:00.000000Z',
    },
  ])
}

test('a CTL_HOME of version 1 opens whole', async () => {
  const operator = new Operator()
  cpSync(fixturePath('format-1/home'), operator.home, { recursive: true })
  operator.write('home/ctl.db', gunzipSync(readFileSync(fixturePath('format-1/ctl.db.gz'))))
  await expectKeptData(operator)
  expect(await operator.ask('context list')).toMatchObject([
    { name: 'prod', user: 'admin', target: 'https://ctl.example.com' },
  ])
  const [token] = readdirSync(fixturePath('format-1/home/uploads')).filter((name) => name !== 'store.json')
  const { origin } = await operator.serve()
  expect((await http(`${origin}/uploads/${token}/note.txt`)).text).toBe('kept\n')
})

test('exports of version 1 are imported whole', async () => {
  const operator = new Operator()
  await operator.ask(['account', 'importUsers', '--strict', '--filename', fixturePath('format-1/users.csv')])
  await operator.ask(['mam', 'import', '--filename', fixturePath('format-1/archive.jsonl')])
  await expectKeptData(operator)
})

test('logins of version 1 let their owners in, as far as they did', async () => {
  const { url } = await new Operator().serve(['--logins', fixturePath('format-1/logins.json')])
  const [alice, acme, old] = fixtureText('format-1/logins.txt').trim().split('\n')
  const statusFor = async (login, domain) =>
    (await post(url, `{ account { countUsers(domain: "${domain}") } }`, { login })).status
  const asked = [
    [alice, 'localhost'],
    [acme, 'acme.example'],
    [acme, 'localhost'],
    [old, 'localhost'],
  ]
  expect(await Promise.all(asked.map((each) => statusFor(...each)))).toEqual([200, 200, 401, 401])
})

test("a backup of version 1 with a plugin's table is restored whole", async () => {
  const database = await createDatabase('sqlite', null)
  const filename = fixturePath('format-1/plugin-table.backup')
  await new Operator({ CTL_DATABASE: database.url }).ask([
    'database',
    'restore',
    '--yes',
    '--filename',
    filename,
  ])
  expect(await database.dump()).toEqual({ acme_devices: ['id=7 owner=zoë@localhost label=phone'] })
})

test("a later release's users export is refused, not misread", async () => {
  const input = fixtureText('format-1/users.csv').replace('ctl-users-1', 'ctl-users-2')
  const { stderr, result } = await new Operator().run('account importUsers --filename -', { input })
  expect(stderr).toContain('line 2: it was exported by a later ctl')
  expect(result.created).toBeNull()
})
