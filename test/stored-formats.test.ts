import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { fixturePath, fixtureText } from './harness/fixtures'
import { http } from './harness/http'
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

test("a later release's users export is refused, not misread", async () => {
  const input = fixtureText('format-1/users.csv').replace('ctl-users-1', 'ctl-users-2')
  const { stderr, result } = await new Operator().run('account importUsers --filename -', { input })
  expect(stderr).toContain('line 2: it was exported by a later ctl')
  expect(result.created).toBeNull()
})
