import { expect, test } from 'vitest'
import { Operator } from '../../harness/operator'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

onEachDatabase('domains', (newDatabase) => {
  test('each change, and only a change, adds an event', async () => {
    const database = await newDatabase()
    const operator = operatorOf(database)
    const outcomes = await Promise.all(
      [1, 2, 3].map(() => operator.run('domain addDomain --domain a.test --hostType bare')),
    )
    expect(outcomes.map(({ code }) => code).sort()).toEqual(['duplicate', 'duplicate', undefined])
    for (const command of ['enableDomain', 'disableDomain --dryRun', 'disableDomain', 'disableDomain'])
      await operator.ask(`domain ${command} --domain a.test`)
    expect(await database.count("domain_events WHERE domain = 'a.test'")).toBe(2)
    expect(await operator.ask('domain allDomains')).toEqual([
      { domain: 'localhost', hostType: 'localhost', status: 'ENABLED', type: 'STATIC' },
      { domain: 'a.test', hostType: 'bare', status: 'DISABLED', type: 'DYNAMIC' },
    ])
  })

  test("a domain admin's password is stored with SHA-512 only", async () => {
    const database = await newDatabase()
    for (const input of ['old', 'new'])
      await operatorOf(database).ask('domain setDomainPassword --domain localhost --passwordStdin', { input })
    expect(await database.query('SELECT * FROM domain_admins')).toEqual([
      { domain: 'localhost', pass_details: expect.stringMatching(/^==MULTI_SCRAM==,10000,==SHA512==[^,]+$/) },
    ])
  })
})

test.each(['bad domain', 'a@b.test', 'a..test', 'a/b'])('%s is refused as a new domain', async (domain) => {
  expect(
    (await new Operator().run(['domain', 'addDomain', '--domain', domain, '--hostType', 'default'])).code,
  ).toBe('invalid_domain')
})

test('a config without the domain service has no dynamic domains', async () => {
  expect(
    (await new Operator().configure(minimalToml).run('domain addDomain --domain a.test --hostType x')).code,
  ).toBe('deps_not_loaded')
})

test('a step of removal is refused for a domain that is not being removed', async () => {
  const operator = new Operator()
  await operator.ask('domain addDomain --domain a.test --hostType default')
  const cursor = Buffer.from('[""]').toString('base64url')
  for (const domain of ['a.test', 'localhost']) {
    const step = `mutation { domain { removeDomainStep(domain: "${domain}", hostType: "default", cursor: "${cursor}") { cursor } } }`
    expect((await operator.run(['graphql', step])).code).toBe('invalid_cursor')
  }
})
