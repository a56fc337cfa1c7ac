import { beforeAll, expect, test } from 'vitest'
import { Operator } from '../../harness/operator'
import { startNode } from '../../harness/stand-in-node'
import { onEachDatabase, operatorOf, recordedToml } from '../../harness/suites'

const names = [
  'al',
  'al.x',
  'al-x',
  'al_x',
  'al%x',
  'al!x',
  'alex',
  'alz',
  'alя',
  'al龥',
  'am',
  'hal',
  'zoea',
  'zoëb',
  'zoec',
]

/** In pages of two, so that the cursor is used. */
async function search(operator, ...flags) {
  const found = []
  for (let cursor; cursor !== null; ) {
    const page = await operator.ask([
      'account',
      'searchUsers',
      '--domain',
      'localhost',
      '--limit',
      '2',
      ...flags,
      ...(cursor ? ['--cursor', cursor] : []),
    ])
    found.push(...page.users.map((jid) => jid.replace('@localhost', '')))
    cursor = page.cursor
  }
  return found.sort()
}

onEachDatabase('searching', (newDatabase) => {
  let [database, operator] = []
  beforeAll(async () => {
    database = await (await newDatabase()).load()
    await database.query("DELETE FROM users WHERE server = 'localhost'")
    await database.query('DELETE FROM discovery_nodes')
    await database.insert(
      'users',
      names.map((username) => ({ username, server: 'localhost', password: 'x' })),
    )
    operator = Object.assign(operatorOf(database), { reusesProcess: true })
  })

  test.each(['', 'AL', 'al_', 'al%', 'al!', 'al.', 'zoe', 'zoë', 'erin', "a'b"])(
    'finds the names that begin with "%s"',
    async (text) => {
      expect(await search(operator, '--text', text)).toEqual(
        names.filter((name) => name.startsWith(text.toLowerCase())).sort(),
      )
    },
  )

  test.each(['al', '_', 'ë'])('finds the names with "%s" anywhere', async (text) => {
    expect(await search(operator, '--text', text, '--anywhere')).toEqual(
      names.filter((name) => name.includes(text)).sort(),
    )
  })

  test("lists a domain's rooms of both kinds, in pages", async () => {
    const more = Array.from({ length: 60 }, (_, n) => ({
      id: 100 + n,
      luser: `r${n}`,
      lserver: 'muclight.localhost',
      version: '1',
    }))
    await database.insert('muc_light_rooms', more)
    const first = await operator.ask('muc storedRooms --domain localhost')
    const second = await operator.ask(`muc storedRooms --domain localhost --cursor ${first.cursor}`)
    expect(first).toMatchObject({ mucHost: 'muc.localhost', lightHost: 'muclight.localhost' })
    expect([
      new Set([...first.rooms, ...second.rooms].map(({ jid }) => jid)).size,
      second.rooms.length,
      second.cursor,
    ]).toEqual([62, 12, null])
    expect(first.rooms[0]).toMatchObject({ jid: 'lobby@muc.localhost', kind: 'muc', name: 'Lobby' })
    expect((await operator.ask('muc storedRooms --domain example.test --text EA')).rooms).toEqual([
      { jid: 'team@muclight.example.test', kind: 'muc_light', name: 'Team', members: 4 },
    ])
  })
})

test('accounts that only a node has are searched in its list', async () => {
  const { url } = await startNode({ account: { listUsers: names.map((name) => `${name}@localhost`) } })
  const operator = new Operator({ CTL_AUTH: 'admin:secret' }).configure(
    '[general]\nhosts = ["localhost"]\n[auth.internal]\n',
  )
  expect(await search(operator, '--text', 'zo', '--nodeUrl', `a@localhost=${url}`)).toEqual([
    'zoea',
    'zoec',
    'zoëb',
  ])
})

onEachDatabase(
  'checkLogin',
  (newDatabase) => {
    test('names what keeps each user out, and quotes no password', async () => {
      const database = await (await newDatabase()).load()
      await database.query('DELETE FROM discovery_nodes')
      const row = (username, password, pass_details = null) => ({
        username,
        server: 'localhost',
        password,
        pass_details,
      })
      const old =
        '==SCRAM==,tmi5IE+9pceRV/jkPLFHEaVY33c=,MiWNa8T3dniVDwmh77ufJ41fpAQ=,inKXODlSY5y5SCsLxibi0w==,4096'
      await database.insert('users', [
        row('banned', 'BANNED_ACCOUNT--canary'),
        row('empty', ''),
        row('damaged', '', 'canary'),
        row('old', '', old),
      ])
      const toml = recordedToml
        .replace('c2s = [', 'c2s = [{acl = "blocked", value = "deny"}, ')
        .replace('[acl]', '[acl]\nblocked = [{user = "bob"}]')
      const operator = operatorOf(database, toml)
      const expected = {
        'alice@localhost': [0],
        'bob@localhost': [1, 'access_denied'],
        'banned@localhost': [1, 'banned'],
        'empty@localhost': [1, 'empty_password'],
        'damaged@localhost': [1, 'damaged_hash'],
        'old@localhost': [0, 'missing_hashes'],
        'nobody@localhost': [1, 'user_does_not_exist'],
        'a@disabled.test': [1, 'domain_not_found'],
      }
      for (const [user, verdict] of Object.entries(expected)) {
        const { exit, stdout, result } = await operator.run(`account checkLogin --user ${user}`)
        const [server, ...steps] = result.steps
        expect([server.code, exit, ...steps.flatMap(({ code }) => code ?? [])]).toEqual([
          'endpoint_unreachable',
          ...verdict,
        ])
        expect(stdout).not.toContain('canary')
      }
    })
  },
  ['sqlite'],
)
