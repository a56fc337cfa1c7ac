import { beforeAll, describe, expect, test } from 'vitest'
import { createDatabase } from '../../harness/databases'
import { fixtureText } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { freePort } from '../../harness/processes'
import { entry, person, SUFFIX, startSlapd, unit } from '../../harness/slapd'
import { available } from '../../harness/suites'

describe.skipIf(!available.ldap)('accounts in LDAP', () => {
  let slapd
  beforeAll(async () => {
    slapd = await startSlapd([
      ...['many', 'staff', 'links', 'empty', 'tenants'].map(unit),
      ...Array.from({ length: 5000 }, (_, n) => person(`user${n}`, 'ou=many', { uid: `user${n}` })),
      person('Ann Lee', 'ou=staff', {
        uid: 'Ann',
        mail: ['other@home.example', 'a.lee@corp.example'],
        employeeType: 'on',
        title: 'x (y)',
      }),
      person('star', 'ou=staff', { uid: '*', employeeType: 'off' }),
      person('paren', 'ou=staff', {
        uid: 'a(b)',
        mail: 'paren@corp.example',
        employeeType: ['on', 'barred'],
      }),
      person('zoe', 'ou=staff', { uid: 'zoë' }),
      person('by type', 'ou=tenants', { uid: 'a', mail: 'bea@tenants' }),
      person('by domain', 'ou=tenants', { uid: 'b', mail: 'cid@shop.example' }),
      entry('ou=groups,ou=staff', { objectClass: 'organizationalUnit', ou: 'groups' }),
      person('team', 'ou=groups,ou=staff', { uid: 'team' }),
      entry('cn=grant,ou=staff', {
        objectClass: 'groupOfNames',
        cn: 'grant',
        member: `cn=Ann Lee,ou=staff,${SUFFIX}`,
        o: 'x (y)',
        description: 'ann@corp.example',
      }),
      entry('cn=link,ou=links', {
        objectClass: ['alias', 'extensibleObject'],
        cn: 'link',
        aliasedObjectName: `cn=zoe,ou=staff,${SUFFIX}`,
      }),
    ])
  })

  function operatorWith(
    options = '',
    {
      base = 'ou=staff',
      methods = '["ldap"]',
      login = 'reader',
      connection = `servers = ["127.0.0.1"]\nport = ${slapd.port}`,
      bindTag = 'auth',
    } = {},
  ) {
    return new Operator().configure(`[general]\nhosts = ["corp.example"]\n[auth]\nmethods = ${methods}
      [auth.ldap]\npool_tag = "find"\nbind_pool_tag = "auth"\nbase = "${base},${SUFFIX}"\n${options}
      [outgoing_pools.ldap.find.connection]\nrootdn = "cn=${login},ou=services,${SUFFIX}"\npassword = "pw-${login}"\n${connection}
      [outgoing_pools.ldap.${bindTag}.connection]\n${connection}`)
  }
  const list = async (operator, flags = '') =>
    (await operator.ask(`account listUsers --domain corp.example${flags}`)).map((jid) => jid.split('@')[0])
  const count = (operator) => operator.run('account countUsers --domain corp.example')
  const password = (operator, user, text) =>
    operator.run(['account', 'checkPassword', '--user', `${user}@corp.example`, '--password', text])

  /** The listing, once look-up has been found to agree with it on every candidate. */
  async function agreedUsers(operator) {
    const candidates = ['*', 'a(b)', 'a*', 'a.lee', 'ann', 'other', 'paren', 'team', 'x)(uid=*', 'zoë']
    const query = candidates.map((name, n) => `u${n}: checkUser(user: "${name}@corp.example") { exist }`)
    const { json } = await operator.run(['graphql', `{ account { ${query.join(' ')} } }`])
    const listed = await list(operator)
    expect(candidates.filter((_, n) => json.data.account[`u${n}`].exist)).toEqual(listed)
    const { users } = await operator.ask('account searchUsers --domain corp.example --text a')
    expect(users.map((jid) => jid.split('@')[0])).toEqual(listed.filter((name) => name.startsWith('a')))
    return listed
  }

  test.each([
    ['no option', '', ['*', 'a(b)', 'ann', 'team', 'zoë']],
    ['a format', 'uids = [{attr = "mail", format = "%u@corp.example"}]', ['a.lee', 'paren']],
    ['a filter on the DN', 'filter = "(!(ou:dn:=groups))"', ['*', 'a(b)', 'ann', 'zoë']],
    ['two filters', 'filter = "(objectClass=person)(mail=*)"', ['a(b)', 'ann']],
    [
      '%d in the filter, which is not filled',
      'filter = "(!(mail=%u@%d))(!(mail=paren@%d))(mail=*)"',
      ['a(b)', 'ann'],
    ],
    ['a filter with a space', 'filter = "(cn=Ann Lee)"', ['ann']],
    [
      'a dn_filter',
      'dn_filter = {filter = "(&(o=%s)(member=%D)(description=%u@%d))", attributes = ["title"]}',
      ['ann'],
    ],
    [
      'local_filter equal',
      'local_filter = {operation = "equal", attribute = "employeeType", values = ["on"]}',
      ['a(b)', 'ann'],
    ],
    [
      'local_filter notequal',
      'local_filter = {operation = "notequal", attribute = "employeeType", values = ["off", "barred"]}',
      ['ann', 'team', 'zoë'],
    ],
  ])('with %s, look-up and listing agree', async (_name, options, users) => {
    expect(await agreedUsers(operatorWith(options))).toEqual(users)
  })

  test('a user is listed by the first of the uids, and found by any', async () => {
    const operator = operatorWith('uids = [{attr = "mail", format = "%u@%d"}, {attr = "uid"}]')
    expect(await list(operator)).toEqual(['*', 'a.lee', 'paren', 'team', 'zoë'])
    expect((await operator.ask('account checkUser --user ann@corp.example')).exist).toBe(true)
  })

  test('on a dynamic domain, %d in uids is the host type', async () => {
    const toml = fixtureText('inputs/ldap-percent-d.toml')
      .replace('dc=x', `ou=tenants,${SUFFIX}`)
      .replaceAll(
        '21389',
        `${slapd.port}, root_dn = "cn=reader,ou=services,${SUFFIX}", password = "pw-reader"`,
      )
    const database = await createDatabase('sqlite')
    await database.insert('domain_settings', [{ domain: 'shop.example', host_type: 'tenants', status: 1 }])
    const operator = new Operator({ CTL_DATABASE: database.url }).configure(toml)
    expect(await operator.ask('account listUsers --domain shop.example')).toEqual(['bea@shop.example'])
    expect((await operator.ask('account checkUser --user cid@shop.example')).exist).toBe(false)
    const { steps } = (await operator.run('doctor')).json.data.doctor
    expect(steps.find(({ step }) => step === 'ldap').status).toBe('ok')
    expect(steps.map(({ code }) => code)).toContain('ldap_domain_variable')
  })

  test.each([
    ['never', []],
    ['searching', ['zoë']],
    ['finding', []],
    ['always', ['zoë']],
  ])('deref = %s', async (deref, users) => {
    const operator = operatorWith(`deref = "${deref}"`, { base: 'ou=links' })
    expect(await list(operator)).toEqual(users)
    const { steps } = (await operator.run('doctor')).json.data.doctor
    expect(steps.find(({ step }) => step === 'ldap').code).toBe(users.length > 0 ? null : 'ldap_no_users')
  })

  test('a password is checked by a bind, and an empty one never binds', async () => {
    const operator = operatorWith()
    for (const [user, text, correct] of [
      ['ann', 'pw-Ann Lee', true],
      ['ann', 'wrong', false],
      ['ann', '', false],
      ['*', 'pw-star', true],
      ['*', 'pw-Ann Lee', false],
    ]) {
      expect((await password(operator, user, text)).result.correct, `${user} ${text}`).toBe(correct)
    }
    expect((await password(operator, 'nobody', 'x')).code).toBe('user_does_not_exist')
    expect((await password(operatorWith('', { bindTag: 'other' }), 'ann', 'x')).message).toContain(
      '[outgoing_pools.ldap.auth]',
    )
  })

  test('5,000 users are paged past the size limit, and a limit that also caps pages is an error', async () => {
    expect((await count(operatorWith('', { base: 'ou=many' }))).result).toBe(5000)
    expect(await list(operatorWith('', { base: 'ou=many' }), ' --limit 2 --index 4998')).toEqual([
      'user998',
      'user999',
    ])
    expect(await count(operatorWith('', { base: 'ou=many', login: 'capped' }))).toMatchObject({
      exit: 1,
      code: 'ldap_size_limit',
    })
  })

  test('the next server is tried, TLS is verified, and each failure has its own code', async () => {
    const over = (servers, more) => count(operatorWith('', { connection: `servers = ${servers}\n${more}` }))
    expect((await over('["::1", "127.0.0.1"]', `port = ${slapd.port}`)).result).toBe(5)
    expect(
      (await over('["127.0.0.1"]', `port = ${slapd.tlsPort}\ntls.cacertfile = "${slapd.cert}"`)).result,
    ).toBe(5)
    expect(await over('["127.0.0.1"]', `port = ${slapd.tlsPort}\ntls.verify_mode = "peer"`)).toMatchObject({
      exit: 3,
      message: expect.stringContaining('self-signed'),
    })
    expect(await over('["127.0.0.1"]', `port = ${await freePort()}`)).toMatchObject({
      exit: 3,
      code: 'ldap_unreachable',
    })
    expect((await count(operatorWith('', { login: 'unknown' }))).code).toBe('ldap_login_failed')
    expect((await count(operatorWith('', { base: 'ou=typo' }))).message).toContain('auth.ldap.base')
  })

  test.each([
    'registerUser --domain corp.example --password x',
    'changeUserPassword --user ann@corp.example --newPassword x',
    'removeUser --user ann@corp.example',
    'banUser --user ann@corp.example --reason x',
  ])('%s is refused', async (command) =>
    expect((await operatorWith().run(`account ${command}`)).code).toBe('read_only_auth_method'),
  )

  test('several methods are tried in order, and only SQL is written', async () => {
    const database = await createDatabase('sqlite')
    await database.insert('users', [{ username: 'ann', server: 'corp.example', password: 'in sql' }])
    const operator = operatorWith('', { methods: '["ldap", "rdbms"]' })
    operator.env.CTL_DATABASE = database.url
    await operator.ask('account registerUser --domain corp.example --username bob --password pw')
    expect(
      (await operator.run('account registerUser --domain corp.example --username team --password pw')).code,
    ).toBe('read_only_auth_method')
    expect(
      (await operator.ask('account importUsers --filename -', { input: 'team,corp.example,pw' })).existing,
    ).toEqual(['team@corp.example'])
    expect(await list(operator)).toEqual(['*', 'a(b)', 'ann', 'bob', 'team', 'zoë'])
    expect((await count(operator)).result).toBe(6)
    for (const text of ['pw-Ann Lee', 'in sql'])
      expect((await password(operator, 'ann', text)).result.correct).toBe(true)
  })

  test.each([
    [{}, null],
    [{ base: 'ou=empty' }, 'ldap_no_users'],
    [{ bindTag: 'other' }, 'ldap_no_bind_pool'],
    [{ login: 'unknown' }, 'ldap_login_failed'],
  ])('doctor with %o finds %s', async (options, code) => {
    const { steps } = (await operatorWith('', options).run('doctor')).json.data.doctor
    expect(steps.find(({ step }) => step === 'ldap').code).toBe(code)
  })
})
