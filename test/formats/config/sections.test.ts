import { describe, expect, test } from 'vitest'
import { createDatabase } from '../../harness/databases'
import { fixtureJson, fixturePath, fixtureText } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { minimalToml, operatorOf, recordedToml } from '../../harness/suites'

async function deployment(toml) {
  const database = await (await createDatabase('sqlite')).load()
  return { database, operator: operatorOf(database, toml) }
}

const countUsers = 'account countUsers --domain localhost'
const getUrl = 'httpUpload getUrl --domain localhost --filename a --size 1 --timeout 60'
const erase = 'gdpr erase --user alice@localhost --yes'
const removeUser = 'account removeUser --user alice@localhost'
const purge = 'mam purge --domain localhost --before 2020-01-01 --yes'
const access = 'access check --user alice@localhost --rule c2s'

describe('a section that ctl cannot use', () => {
  test('valid-but-refused.toml stops only uploads', async () => {
    const operator = new Operator({ CTL_CONFIG: fixturePath('inputs/valid-but-refused.toml') })
    expect((await operator.ask('config show')).auth.ldap.base).toBe('')
    expect((await operator.ask(access)).value).toBe('deny')
    expect(await operator.run(getUrl)).toMatchObject({
      exit: 1,
      message: expect.stringContaining('mod_http_upload.backend'),
    })
  })

  const register = 'account registerUser --domain localhost --username new --password pw'
  test.each([
    [
      '[modules.mod_mam]\nbakend = "cassandra"\npm = {}',
      'modules.mod_mam.bakend',
      [erase, removeUser, purge],
      countUsers,
    ],
    [
      '[modules.mod_inbox]\naff_changes = "no"',
      'modules.mod_inbox.aff_changes',
      [erase, removeUser],
      countUsers,
    ],
    ['[moduels.mod_mam.pm]', 'moduels', [erase, purge], countUsers],
    ['[auth.pasword]\nformat = "plain"', 'auth.pasword', [register], countUsers],
    ['[auth]\nmethods = "ldap"', 'auth.methods', [erase, removeUser, countUsers], access],
    ['[acl]\na = [{usr = "x"}]', 'acl.a[1].usr', [access, 'config show'], countUsers],
    ['[modules.mod_http_upload]', 'modules.mod_http_upload.s3', [getUrl], `${erase} --dryRun`],
    [
      '[internal_databases.cets]\nbackend = "sql"',
      'internal_databases.cets.backend',
      [removeUser],
      countUsers,
    ],
    ['[[listen.http]]\nport = "5551"', 'listen.http[1].port', [removeUser], countUsers],
  ])(
    '%j stops the commands that need it, before they change anything',
    async (toml, key, stopped, working) => {
      const { database, operator } = await deployment(minimalToml + toml)
      const rows = async () => [await database.count('users'), await database.count('mam_message')]
      const before = await rows()
      await operator.ask(working)
      for (const command of stopped) {
        expect(await operator.run(command), command).toMatchObject({
          exit: 1,
          code: 'invalid_config',
          message: expect.stringContaining(`mongooseim.toml: ${key}: `),
        })
      }
      expect(await rows()).toEqual(before)
    },
  )

  test('a domain is not marked for removal while its archive settings are broken', async () => {
    const { database, operator } = await deployment(
      recordedToml.replace('[host_config.modules.mod_mam]', '$&\nbakend = "x"'),
    )
    await database.insert('domain_settings', [{ domain: 'shop.test', host_type: 'dynamic', status: 1 }])
    expect((await operator.run('domain removeDomain --domain shop.test --hostType dynamic')).code).toBe(
      'invalid_config',
    )
    expect((await operator.ask('domain domainDetails --domain shop.test')).status).toBe('ENABLED')
  })

  test("one host's mistake, or another pool's, does not stop the other hosts", async () => {
    const { operator } = await deployment(
      `${minimalToml.replace('"]', '", "b.test"]')}[outgoing_pools.rdbms.other]\n[[host_config]]\nhost = "b.test"\nauth.methods = 5`,
    )
    expect(await operator.ask(countUsers)).toBeGreaterThan(0)
    expect((await operator.run('account countUsers --domain b.test')).message).toContain(
      'host_config[1].auth.methods',
    )
  })

  test('a broken listener does not hide the admin API of another', async () => {
    const server = await new Operator()
      .configure(recordedToml.replace('port = 5541', 'port = "5541"'))
      .serve([], {})
    expect(server.stdout()).toContain('mongooseim.toml')
  })
})

test('mongooseim.cfg is named as the old format', async () => {
  expect(
    await new Operator().run(['status', '--config', fixturePath('inputs/mongooseim.cfg')]),
  ).toMatchObject({
    exit: 1,
    code: 'invalid_config',
    message: expect.stringContaining('format from before MongooseIM 4.0'),
  })
})

test.each([
  ['/notify?token=canary', '/notify?********'],
  ['push.test/v1?t=canary&u=canary', 'push.test/v1?********'],
  ['user=ann&api_key=canary', 'user=ann&api_key=********'],
  ['/cb;token=canary', '/cb;token=********'],
  ['https://push.test/cb#canary', 'https://push.test/cb#********'],
  ['ann:canary@push.test:8443', 'ann:********@push.test:8443'],
  ['https://ann:can/ary@push.test/', 'https://********@push.test/'],
  ['https://push.test:8443/@ann', 'https://push.test:8443/@ann'],
  ['Need help? Ask us.', 'Need help? Ask us.'],
])('config show gives %s as %s', async (written, shown) => {
  const toml = `${minimalToml}[modules.mod_x]\npath = "${written}"\n[acl]\na = [{user_glob = "a?b"}]`
  expect(await new Operator().configure(toml).ask('config show')).toMatchObject({
    modules: { mod_x: { path: shown } },
    acl: { a: [{ user_glob: 'a?b' }] },
  })
})

test.each([
  [
    'backends.toml',
    fixtureText('inputs/backends.toml'),
    'archive preferences (mnesia), privacy lists (mnesia)',
  ],
  [
    'mod_pubsub with an old option',
    `${minimalToml}[modules.mod_pubsub]\nplugins = ["pep"]`,
    'pubsub nodes (mnesia)',
  ],
  [
    'mod_pubsub beside a module that 6.8 lacks',
    `${minimalToml}[modules.mod_pubsub]\n[modules.mod_bosh]`,
    'pubsub nodes (mnesia)',
  ],
  [
    'mod_privacy, which overrides mod_blocking',
    `${minimalToml}[modules.mod_blocking]\n[modules.mod_privacy]\nbackend = "rdbms"`,
    undefined,
  ],
  [
    'modules in SQL',
    `${minimalToml}[modules.mod_private]\n[modules.mod_inbox]\nbackend = "rdbms_async"`,
    undefined,
  ],
  [
    'accounts and logs',
    `${minimalToml}[auth.internal]\n[modules.mod_muc_log]`,
    'accounts (mnesia), room logs (files)',
  ],
])('with %s, erase names what it cannot reach', async (_name, toml, missed) => {
  const operator = operatorOf(
    await (await createDatabase('sqlite', '6.8.0')).load({ users: fixtureJson('recorded/rows.json').users }),
    toml,
  )
  const { exit, stderr } = await operator.run(`${erase} --dryRun`)
  expect([exit, /cannot reach: (.*)\./.exec(stderr)?.[1]]).toEqual([0, missed])
})

test("a bare mod_pubsub is in Mnesia where the database lacks 6.8's tables", async () => {
  const { operator } = await deployment(`${minimalToml}[modules.mod_pubsub]`)
  expect((await operator.run(`${erase} --dryRun`)).stderr).toContain('pubsub nodes (mnesia)')
})
