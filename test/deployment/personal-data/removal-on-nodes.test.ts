import { describe, expect, test } from 'vitest'
import { closedUrl, clusterToml, discoveryRow } from '../../harness/clusters'
import { createDatabase } from '../../harness/databases'
import { fixtureJson } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { startCluster } from '../../harness/stand-in-cluster'
import { nodeError, startNode } from '../../harness/stand-in-node'
import { minimalToml, operatorOf } from '../../harness/suites'

const removeAlice = 'account removeUser --user alice@localhost'
const removeExample = 'domain removeDomain --domain example.test --hostType dynamic'
const loaded = async () => (await createDatabase('sqlite')).load()
const payload = ({ user }) => ({ jid: user, message: 'from the node' })

async function deployment(...groups) {
  const database = await loaded()
  const cluster = await startCluster(database, ...groups)
  const operator = operatorOf(database)
  const run = (argv) =>
    operator.run([...(Array.isArray(argv) ? argv : argv.split(' ')), ...cluster.flags.split(' ')])
  return { database, cluster, operator, run, group: cluster.groups[0] }
}

const canLogIn = async (operator, name) =>
  (await operator.ask(['account', 'checkPassword', '--user', name, '--password', 'known'])).correct

describe.concurrent('with running nodes', () => {
  test('a change goes once to a whole cluster, and the rows of modules that are off go too', async () => {
    const { database, cluster, run } = await deployment(['a@localhost', 'b@localhost'])
    const commands = [
      removeAlice,
      'account banUser --user bob@localhost --reason x',
      'domain addDomain --domain n.test --hostType bare',
      'domain disableDomain --domain example.test',
      removeExample,
    ]
    for (const argv of commands) expect(await run(argv)).toMatchObject({ exit: 0, stderr: '' })
    expect(cluster.changes().sort()).toEqual(commands.map((argv) => argv.split(' ', 2).join('.')).sort())
    expect(await database.count("domain_settings WHERE domain = 'n.test'")).toBe(0)
    expect(await database.query('SELECT username FROM vcard ORDER BY username')).toEqual([
      { username: 'bob' },
      { username: 'zoë' },
    ])
  })

  test.each([
    [
      'gdpr erase --yes',
      'mam_message WHERE user_id = 3',
      'mam_muc_message WHERE sender_id = 3',
      'mam_server_user WHERE id = 3',
    ],
    ['account removeUser', 'mam_message WHERE user_id = 3'],
  ])('%s of a user who is chatting waits out the write buffer', async (command, ...rows) => {
    const { database, group, run } = await deployment()
    const chat = group.chat('zoë@localhost', 3, 8)
    await waitFor('some messages', chat.isUnderWay)
    expect((await run(`${command} --user zoë@localhost`)).exit).toBe(0)
    await chat.flushed()
    for (const from of rows) expect(await database.count(from), from).toBe(0)
  })

  test('erase ends a session that has outlived its account', async () => {
    const { database, group, run } = await deployment()
    await database.query("DELETE FROM users WHERE username = 'zoë'")
    group.sessions.add('zoë@localhost')
    const { result } = await run('gdpr erase --user zoë@localhost --yes')
    expect([group.sessions.size, await database.count("users WHERE username = 'zoë'")]).toEqual([0, 0])
    expect(result.removed.map(({ table }) => table)).not.toContain('users')
  })

  test('erase fails if messages keep coming', async () => {
    const { group, run } = await deployment()
    group.kick = () => []
    const chat = group.chat('zoë@localhost', 3, 8)
    expect(await run('gdpr erase --user zoë@localhost --yes')).toMatchObject({
      exit: 1,
      code: 'still_active',
    })
    await chat.flushed()
  })

  test("erase keeps an archive id that another host type's cache may hold, until it is told to drop it", async () => {
    const { database, run } = await deployment()
    const erase = 'gdpr erase --user carol@localhost'
    const planned = (await run(`${erase} --dryRun`)).result.removed
    const first = await run(`${erase} --yes`)
    expect(first).toMatchObject({
      exit: 0,
      result: { removed: planned },
      stderr: expect.stringContaining('--dropArchiveId'),
    })
    await run(`${erase} --yes`)
    expect([
      await database.count('mam_muc_message WHERE sender_id = 5'),
      await database.count('mam_server_user WHERE id = 5'),
    ]).toEqual([0, 1])
    await run(`${erase} --yes --dropArchiveId`)
    expect(await database.count('mam_server_user WHERE id = 5')).toBe(0)
  })

  test('erase keeps the archive id for a node that ran a moment ago, and does not answer', async () => {
    const database = await loaded()
    await database.query('DELETE FROM discovery_nodes')
    await database.insert('discovery_nodes', [discoveryRow('a@localhost', 1, { age: 200 })])
    const { stderr } = await new Operator({ CTL_DATABASE: database.url }).run(
      'gdpr erase --user zoë@localhost --yes',
    )
    expect([await database.count('mam_server_user WHERE id = 3'), stderr]).toEqual([
      1,
      expect.stringContaining('in a cache'),
    ])
  })

  const { facts } = fixtureJson('recorded/caches-and-failures.json')
  const { refused, accepted } = facts.find((fact) => fact.refused)
  test.each([...refused, ...accepted, 'x'.repeat(1100)])(
    'ban %# holds whatever its reason, and the sessions hear the reason',
    async (reason) => {
      const { cluster, group, operator, run } = await deployment()
      const direct = new Operator({ CTL_ENDPOINT: cluster.flags.split('=')[1], CTL_AUTH: 'admin:secret' })
      for (const [user, ask] of [
        ['alice@localhost', run],
        ['bob@localhost', (argv) => direct.run(argv)],
      ]) {
        await operator.ask(`account changeUserPassword --user ${user} --newPassword known`)
        group.sessions.add(user)
        const { result } = await ask(['account', 'banUser', '--user', user, '--reason', reason])
        expect([result?.message, await canLogIn(operator, user)]).toEqual([
          `User ${user} successfully banned with reason: ${reason}`,
          false,
        ])
      }
      expect(group.heard).toEqual([reason, reason])
    },
  )

  test.each(['account banUser --reason x', 'account removeUser', 'gdpr erase --yes'])(
    '%s reaches both sides of a split, and names a node that it did not reach',
    async (command) => {
      const { cluster, run } = await deployment(['a@localhost'], ['b@localhost'])
      for (const { sessions } of cluster.groups) sessions.add('zoë@localhost')
      const { exit, stderr } = await run(
        `${command} --user zoë@localhost --nodeUrl c@localhost=${await closedUrl()}`,
      )
      expect([exit, ...cluster.groups.map(({ sessions }) => sessions.size)]).toEqual([0, 0, 0])
      expect(stderr).toContain('not reached: c@localhost.')
    },
  )

  test('removing a domain says that its sessions stay online', async () => {
    const { group, run } = await deployment()
    group.sessions.add('erin@example.test')
    expect((await run(removeExample)).stderr).toContain('online, and it had 1.')
  })

  test("a node's refusal keeps its code, its silence is an unknown outcome, and its word is checked", async () => {
    const database = await loaded()
    const through = async (account, argv) => {
      const node = await startNode({ account })
      const { exit, code } = await operatorOf(database).run(`${argv} --nodeUrl a@localhost=${node.url}`)
      return [exit, code, node.calls.filter(({ name }) => name.startsWith('account')).length]
    }
    const ban = 'account banUser --user bob@localhost --reason x'
    expect(await through({ banUser: () => nodeError('not_allowed') }, ban)).toEqual([1, 'not_allowed', 1])
    expect(
      await through({ removeUser: () => new Promise(() => {}) }, `${removeAlice} --requestTimeout 5`),
    ).toEqual([1, 'unknown_outcome', 1])
    expect(await through({ banUser: payload }, ban)).toEqual([1, 'change_not_made', 1])
    expect(await through({ removeUser: payload }, removeAlice)).toEqual([1, 'change_not_made', 1])
    expect(await database.count('users')).toBe(7)
  })

  test("a copy given with --database never reaches the config's nodes", async () => {
    const node = await startNode({ account: { removeUser: payload } })
    const copy = await loaded()
    const pool =
      '[outgoing_pools.rdbms.default.connection]\ndriver = "pgsql"\nhost = "127.0.0.1"\nport = 1\ndatabase = "d"\nusername = "u"'
    const operator = new Operator({ CTL_DATABASE: copy.url }).configure(
      minimalToml + clusterToml(node.port, { nodeList: 'nodes' }) + pool,
    )
    operator.write('nodes', 'a@127.0.0.1')
    expect(await operator.run(removeAlice)).toMatchObject({
      exit: 0,
      stderr: expect.stringContaining("--database is not the config's"),
    })
    expect([node.calls, await copy.count('users')]).toEqual([[], 6])
  })
})
