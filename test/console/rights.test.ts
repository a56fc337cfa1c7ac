import { beforeAll, describe, expect, test } from 'vitest'
import { launchBrowser } from '../harness/browser'
import { recordedDeployment } from '../harness/console-deployment'
import { ConsolePage } from '../harness/console-page'
import { post } from '../harness/http'
import { available } from '../harness/suites'

const probes = [
  '{ account { searchUsers(domain: "localhost") { users } } }',
  '{ account { searchUsers(domain: "example.test") { users } } }',
  '{ mam { search(user: "alice@localhost") { limit } } }',
  '{ domain { allDomains { domain } } }',
  '{ cets { topology { isControlPlane } } }',
  'mutation { account { removeUser(user: "alice@localhost") { jid } } }',
  'mutation { domain { disableDomain(domain: "example.test") { domain } } }',
]

describe.skipIf(!available.browser)('a login with fewer rights', () => {
  let [browser, database, operator, server, helpdesk] = []
  beforeAll(async () => {
    const deployment = await recordedDeployment()
    ;({ database, operator } = deployment)
    const { token } = await operator.ask(
      'login add helpdesk --allow account.checkLogin,account.changeUserPassword --logins logins.json',
    )
    helpdesk = `helpdesk:${token}`
    server = await deployment.serve('--logins', 'logins.json')
    browser = await launchBrowser()
  })

  /** The statuses of requests that the page makes by hand, which must be those of the same login over Basic. */
  async function statusesOf({ page }, login) {
    const headers = { 'content-type': 'application/json', 'x-ctl-console': '1' }
    const ask = ({ query, headers }) =>
      fetch('/api/graphql', { method: 'POST', headers, body: JSON.stringify({ query }) }).then(
        ({ status }) => status,
      )
    const statuses = await Promise.all(probes.map((query) => page.evaluate(ask, { query, headers })))
    expect(statuses).toEqual(
      await Promise.all(probes.map(async (query) => (await post(server.url, query, { login })).status)),
    )
    expect(await database.count("users WHERE username = 'alice'")).toBe(1)
    return statuses
  }

  test("a domain's admin has a whole console for that domain, and nothing of another", async () => {
    const user = await ConsolePage.open(browser, server.origin, 'admin@example.test:dompw')
    expect(await user.sections()).toEqual(['Overview', 'Accounts', 'Domains', 'Rooms', 'Archive', 'Uploads'])
    const shown = {
      '': /Accounts\s+2.*Largest archives.*erin@example.test/s,
      '/accounts?domain=localhost': /erin@example.test\s+frank@example.test/,
      '/domains': /Dynamic.*Set password/s,
      '/rooms': /team@muclight.example.test/,
      '/archive': /Purge.*By domain/s,
      '/uploads': /The store is shared/,
      '/accounts/alice@localhost/messages': /may not use this page/,
      '/domains/disabled.test': /may not use this page/,
      '/archive/retention': /may not use this page/,
    }
    for (const [path, content] of Object.entries(shown)) {
      await user.move(path)
      const text = await user.main.innerText()
      expect(text).toMatch(content)
      expect(text).not.toMatch(/localhost|Cluster|Doctor|Retention|Disable|Add a domain|Run the checks/)
    }
    await user.visit('/accounts/frank@example.test')
    await user.press('Remove')
    await user.typeToConfirm('frank@example.test')
    await user.finish('Remove the account')
    expect(await database.count("users WHERE username = 'frank'")).toBe(0)
    expect([...user.faults, ...user.refusals]).toEqual([])

    await user.visit('/archive/search?jid=alice@localhost')
    expect(await user.card('alice@localhost')).toMatch(/^(?!.*lunch).*outside your domain/is)
    expect(await statusesOf(user, 'admin@example.test:dompw')).toEqual([401, 200, 401, 401, 401, 401, 401])

    await operator.ask('domain setDomainPassword --domain example.test --password other')
    await user.follow('Accounts')
    await user.see('Your session has ended.')
  })

  test('the read-only login sees the cluster and the counts, and no person and no change', async () => {
    const user = await ConsolePage.open(browser, server.origin, 'watch:eyes')
    expect(await user.sections()).toEqual(['Overview', 'Domains'])
    expect(await user.card('Cluster')).toContain('a@localhost')
    for (const path of [
      '',
      '/domains',
      '/domains/example.test',
      '/accounts',
      '/accounts/alice@localhost',
      '/archive',
      '/rooms',
      '/uploads',
    ]) {
      await user.move(path)
      expect(
        (await user.names('button')).filter((name) => !/^(Copy the command|Ask the nodes again)$/.test(name)),
      ).toEqual([])
      expect(await user.main.innerText()).not.toMatch(/alice|erin/)
    }
    expect([...user.faults, ...user.refusals]).toEqual([])
    expect(await statusesOf(user, 'watch:eyes')).toEqual([401, 401, 401, 200, 200, 401, 401])
  })

  test('a named login gets what it lists, keeps no secret in the browser, and logs out', async () => {
    const user = await ConsolePage.open(browser, server.origin, helpdesk)
    expect(await user.sections()).toEqual(['Overview', 'Accounts'])
    await user.visit('/accounts?domain=localhost')
    await user.fill({ 'User name': 'alice' })
    await user.press('Open the account')
    await user.card("Why can't they log in?")
    expect([await user.names('button'), user.refusals]).toEqual([['Set password', 'Copy the command'], []])

    const kept = JSON.stringify(await user.page.context().storageState())
    expect(kept).toContain('"httpOnly":true')
    expect(kept).not.toContain(helpdesk.split(':')[1])
    expect(await user.page.evaluate('localStorage.length + sessionStorage.length')).toBe(0)
    await user.press('Log out')
    await user.page.getByRole('heading', { name: 'Log in' }).waitFor()
    expect(await user.page.context().cookies()).toEqual([])
  })

  test.each([
    ['light', 1280],
    ['dark', 360],
  ])('no page has a serious barrier in the %s theme, %i pixels wide', async (colorScheme, width) => {
    const paths = [
      '',
      '/accounts',
      '/accounts/import',
      '/domains',
      '/domains/example.test',
      '/rooms',
      '/archive',
      '/archive/retention',
      '/uploads',
    ]
    paths.push(
      '/archive/search?of=room&jid=lobby@muc.localhost',
      '/rooms/muc_light/team@muclight.example.test',
    )
    paths.push(...['/contacts', '/messages', ''].map((view) => `/accounts/alice@localhost${view}`))

    const user = await ConsolePage.open(browser, server.origin, undefined, {
      colorScheme,
      viewport: { width, height: 800 },
    })
    await user.visit('')
    const barriers = await user.barriers()
    await user.logIn('admin:secret')
    for (const path of paths) barriers.push(...(await user.move(path).then(() => user.barriers())))
    await user.press('Erase')
    await user.dryRun()
    expect([...barriers, ...(await user.barriers()), ...user.faults]).toEqual([])
  })
})
