// The global admin's tasks, in the order of the menu. Each is checked in the database, or at the node.
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { unzipSync } from 'fflate'
import { afterEach, beforeAll, describe, expect, test } from 'vitest'
import { chat, idAt, pmRow } from '../harness/archives'
import { launchBrowser } from '../harness/browser'
import { MARKUP, recordedDeployment } from '../harness/console-deployment'
import { ConsolePage } from '../harness/console-page'
import { writePolicy } from '../harness/retention'
import { encodings } from '../harness/stanzas'
import { available } from '../harness/suites'

describe.skipIf(!available.browser)('the global admin', () => {
  let [database, group, node, operator, server, user] = []
  const isPassword = async (jid, password) =>
    (await operator.ask(`account checkPassword --user ${jid} --password ${password}`)).correct
  const sentToNode = (name) => node.calls.filter((call) => call.name === name).map(({ args }) => args)
  /** The call is held back until Stop has been pressed. */
  const stopDuringNextCall = () =>
    user.page.route('**/api/graphql', (route) => user.press('Stop').then(() => route.continue()), {
      times: 1,
    })

  beforeAll(async () => {
    const deployment = await recordedDeployment()
    ;({ database, group, node, operator } = deployment)
    group.sessions.add('alice@localhost').add('bob@localhost')
    const old = [MARKUP, 'an old walrus', 'more'].map((body, n) =>
      pmRow(1, idAt('2020-03-01', n), encodings.current(chat(body))),
    )
    await database.insert('mam_message', old)
    server = await deployment.serve(
      '--retention',
      writePolicy(operator, '[default]\nchat = "5y"\n[schedule]\ncron = "0 0 29 2 *"'),
    )
    user = await ConsolePage.open(await launchBrowser(), server.origin, 'admin:secret')
  })
  afterEach(() => expect([...user.faults, ...user.refusals]).toEqual([]))

  test('sees the cluster, the users, the sessions and the months, and runs doctor', async () => {
    expect(await user.card('Cluster')).toMatch(/Healthy.*a@localhost/s)
    expect(await user.card('Users and sessions')).toMatch(
      /localhost\s+Static host\s+5\s+2\s+example.test\s+dynamic\s+2\s+0/,
    )
    expect(await user.card('Archive by month')).toContain('Mar 2020: 3')
    await user.press('Run the checks')
    await user.main.locator('.checks').waitFor()
    expect(await user.card('Doctor')).toMatch(/problem.*database.*403/is)
  })

  test('finds an account and registers one, by the keyboard alone', async () => {
    const { keyboard } = user.page
    const tabTo = async (name) => {
      for (
        let presses = 0;
        (await user.page.evaluate('document.activeElement.textContent')) !== name;
        presses++
      ) {
        expect(presses).toBeLessThan(30)
        await keyboard.press('Tab')
      }
    }
    await user.visit('/accounts')
    await tabTo('Register')
    await keyboard.press('Enter')
    await user.dialog.waitFor()
    for (const text of ['100%25$x', 'first-pw', 'first-pw'])
      await keyboard.type(text).then(() => keyboard.press('Tab'))
    expect(await user.dialog.locator('.command').innerText()).toBe(
      `ctl account registerUser --domain localhost --username '100%25$x' --endpoint ${server.origin}`,
    )
    await tabTo('Register')
    await keyboard.press('Enter')
    await user.see('successfully registered')
    await keyboard.press('Escape')
    await user.see('6 accounts in localhost')
    expect(await isPassword('100%25$x@localhost', 'first-pw')).toBe(true)

    await keyboard.type('/100%2')
    await user.see('1 found')
    await keyboard.press('Enter')
    await user.page.getByRole('heading', { name: '100%25$x@localhost' }).waitFor()
    await user.page.reload()
    expect(await user.card("Why can't they log in?")).toContain('The account is in the database')
  })

  test('searches inside names, and the address keeps the search', async () => {
    await user.visit('/accounts?q=aro')
    await user.press('Look inside names')
    await user.see('1 found')
    await user.page.reload()
    await user.see('1 found')
    expect(await user.names('link', user.main.getByRole('list'))).toEqual(['carol@localhost'])
  })

  test('imports a file after a preview that stores nothing and shows no password', async () => {
    await user.visit('/accounts/import')
    const buffer = Buffer.from('username;password\r\nann;canary-1\r\nbob;canary-2\r\nbad name;canary-3\r\n')
    await user.page
      .getByLabel('File of accounts')
      .setInputFiles({ name: `${MARKUP}.csv`, mimeType: 'text/csv', buffer })
    const preview = await user.card('Preview')
    expect(preview).toMatch(/To create\s+1\s+Already there\s+1\s+Bad rows\s+1/)
    expect(preview).toContain(`--filename '${MARKUP}.csv'`)
    expect(await user.page.content()).not.toContain('canary')
    expect(await database.count("users WHERE username = 'ann'")).toBe(0)
    await user.press('Import 1 account')
    await user.see('Created 1 account, and left out 1 bad row.')
    expect([
      await isPassword('ann@localhost', 'canary-1'),
      await isPassword('bob@localhost', 'canary-2'),
    ]).toEqual([true, false])
  })

  test('bans, learns why the user cannot log in, and sets a password', async () => {
    await user.visit('/accounts/bob@localhost')
    await user.press('Ban')
    expect(await user.dryRun()).toContain('Would ban bob@localhost')
    await user.fill({ Reason: "it's spam" })
    await user.typeToConfirm('bob')
    expect(await user.dialog.getByRole('button', { name: 'Ban' }).isDisabled()).toBe(true)
    expect(await user.dialog.innerText()).toContain(`--reason 'it'\\''s spam'`)
    await user.typeToConfirm('bob@localhost')
    await user.finish('Ban')
    expect(group.heard).toEqual(["it's spam"])
    await user.see('The account is banned')

    await user.press('Set password')
    await user.fill({ 'New password': 'second-pw', 'Repeat it': 'second-px' })
    await user.press('Set password')
    expect(await user.page.evaluate('document.activeElement.validationMessage')).toBe(
      'The two passwords differ.',
    )
    await user.fill({ 'Repeat it': 'second-pw' })
    expect(await user.finish('Set password')).toBe('Password changed')
    await user.see('No problem found')
    await user.fill({ 'Password to try': 'second-pw' })
    await user.press('Try it')
    await user.see('That password is right.')
  })

  test("reads a user's sessions, roster and conversations, with markup as text", async () => {
    await user.visit('/accounts/alice@localhost')
    expect(await user.card('Sessions')).toContain(`${MARKUP}\t192.0.2.7`)
    await user.press(`End the session ${MARKUP}`)
    await user.finish('End the session')
    await user.see('Last seen 1 Jul 2024')
    await user.follow('Contacts')
    expect(await user.card('Roster')).toContain(`bob@localhost\t${MARKUP}`)
    await user.follow('Messages')
    await user.main.getByRole('link', { name: /^bob@localhost/ }).click()
    expect(await user.card('bob@localhost')).toMatch(/<img src=x onerror=alert\(1\)>.*lunch/is)
    expect(await user.page.locator('img').count()).toBe(0)
  })

  test('exports the same files as the command', async () => {
    await user.press('Export')
    const saved = user.page.waitForEvent('download')
    await user.finish('Download')
    await operator.ask(
      'gdpr retrievePersonalData --username alice --domain localhost --resultFilepath alice.zip',
    )
    const [ours, theirs] = [await (await saved).path(), operator.path('alice.zip')].map((path) =>
      readFileSync(path),
    )
    expect(Object.keys(unzipSync(ours))).toContain('mam_pm.csv')
    expect(unzipSync(ours)).toEqual(unzipSync(theirs))
    expect(ours.subarray(-30)).toEqual(theirs.subarray(-30))
  })

  test('sees the largest archives, searches one, plans retention, and purges', async () => {
    await user.visit('/archive')
    await user.follow('alice@localhost')
    await user.fill({ Words: 'walrus' })
    await user.press('Search')
    await user.see('--text walrus')
    expect(await user.card('alice@localhost')).toMatch(/^(?!.*lunch).*an old walrus/is)

    await user.follow('Retention')
    await user.press('Make the plan')
    await user.see('Would delete 3 archived messages')

    const before = await database.count('mam_message')
    await user.follow('Size')
    await user.press('Purge')
    await user.fill({ 'Delete messages from before': '2021-01-01' })
    await user.see('Would delete 3 messages of every archive from before 1 Jan 2021.')
    expect(await database.count('mam_message')).toBe(before)
    const [, ...shown] = (await user.dialog.locator('.command').innerText()).split(' ')
    expect(await operator.ask([...shown, '--dryRun'], { env: { CTL_AUTH: 'admin:secret' } })).toMatchObject({
      deleted: 3,
    })
    await user.typeToConfirm('every archive')
    expect(await user.finish('Delete the messages')).toContain('Deleted 3 messages')
    expect(await database.count('mam_message')).toBe(before - 3)
    expect(await user.card('Archive by month')).not.toContain('2020')
  })

  test('gets a new dry run when the Back button changes the domain under it', async () => {
    await user.visit('/archive?domain=localhost')
    await user.main.getByLabel('Domain', { exact: true }).selectOption('Another…')
    await user.fill({ Domain: 'example.test' })
    await user.page.keyboard.press('Enter')
    await user.press('Purge')
    expect(await user.dryRun()).toContain('of example.test')
    await user.page.goBack()
    await user.see(/Would delete .* of localhost/)
  })

  test('keeps the theme that was chosen', async () => {
    await user.visit('/domains')
    await user.press('Theme: system. Change to light')
    await user.press('Theme: light. Change to dark')
    await user.visit('/domains')
    expect(await user.page.evaluate('getComputedStyle(document.body).colorScheme')).toBe('dark')
  })

  test('stops a long job between two steps, and is told how far it came', async () => {
    const message = encodings.xml(chat('bulk'))
    await database.insert(
      'mam_message',
      Array.from({ length: 12_000 }, (_, n) => pmRow(2, idAt('2019-01-01', n), message)),
    )
    await user.visit('/archive/search?jid=bob@localhost')
    await user.press('Purge')
    await user.fill({ 'Delete messages from before': '2020-01-01' })
    await user.see('from before 1 Jan 2020.')
    await user.typeToConfirm('bob@localhost')
    await stopDuringNextCall()
    expect(await user.finish('Delete the messages')).toMatch(
      /Stopped before the end. Deleted 10,000 of 12,000 messages/,
    )
    expect(await database.count(`mam_message WHERE id < ${idAt('2020-01-01')}`)).toBe(2000)
  })

  test('is told that a slow count of the archive is partial, and has it finished', async () => {
    await user.visit('/domains')
    await user.page.route('**/api/graphql', (route) => sleep(3100).then(() => route.continue()), { times: 1 })
    await user.follow('Archive')
    await user.see('This is only a part of the archive.')
    expect(await user.main.locator('.figure').first().innerText()).toMatch(/\+\s+Not counted to the end/)
    await user.press('Count the rest')
    const all = (await database.count('mam_message')) + (await database.count('mam_muc_message'))
    await user.main.getByText(all.toLocaleString('en-US'), { exact: true }).waitFor()
  })

  test('stops an import, and goes on with it', async () => {
    const rows = Array.from({ length: 300 }, (_, n) => `bulk${n},localhost,pw,,ctl-users-1\n`)
    const buffer = Buffer.from(`username,domain,password,pass_details,format\n${rows.join('')}`)
    const imported = () => database.count("users WHERE username LIKE 'bulk%'")
    await user.visit('/accounts/import')
    await user.page
      .getByLabel('File of accounts')
      .setInputFiles({ name: 'bulk.csv', mimeType: 'text/csv', buffer })
    await user.card('Preview')
    await stopDuringNextCall()
    await user.press('Import 300 accounts')
    await user.see('Went through 200 of 300 rows, and created 200. Those accounts stay')
    expect(await imported()).toBe(200)
    await user.press('Go on')
    await user.see('Created 100 accounts.')
    expect(await imported()).toBe(300)
  })

  test('is not told of success when the answer to a change is lost', async () => {
    await user.visit('/accounts/dave@localhost')
    await user.press('Set password')
    await user.fill({ 'New password': 'x', 'Repeat it': 'x' })
    await user.page.route('**/api/graphql', (route) => route.abort(), { times: 1 })
    await user.press('Set password')
    expect(await user.dialog.getByRole('alert').innerText()).toContain('may or may not have been made')
  })

  test.each([
    ['dave', 'Remove', 'Remove the account', /Would remove dave@localhost.*users 1/],
    ['carol', 'Erase', 'Erase for good', /Would delete \d+ rows of carol@localhost.*users\s+1/s],
  ])('takes %s away with %s', async (name, opener, verb, forecast) => {
    const rows = () => database.count(`users WHERE username = '${name}'`)
    await user.visit(`/accounts/${name}@localhost`)
    await user.press(opener)
    expect([await user.dryRun(), await rows()]).toEqual([expect.stringMatching(forecast), 1])
    await user.typeToConfirm(`${name}@localhost`)
    await user.finish(verb)
    await user.page.waitForURL('**/accounts?domain=localhost')
    expect(await rows()).toBe(0)
  })

  test('lists rooms, creates one, reads one, removes a member, and deletes it', async () => {
    const room = 'team@muclight.example.test'
    await user.visit('/rooms?domain=example.test')
    await user.press('Create a room')
    await user.fill({ Name: 'New', Owner: 'erin@example.test', Address: 'new' })
    expect(await user.finish('Create')).toBe('Created new@muclight.example.test.')
    await user.follow(room)
    expect(await user.card('Settings')).toContain(MARKUP)
    await user.press('Remove bob@localhost')
    await user.typeToConfirm('bob@localhost')
    await user.finish('Remove the member')
    await user.follow('Messages')
    expect(await user.card('Messages')).toContain('erin@example.test')
    await user.press('Delete')
    expect(await user.dryRun()).toContain('which has 2 members')
    await user.typeToConfirm(room)
    await user.finish('Delete the room')
    expect(['kickUser', 'deleteRoom'].map((name) => sentToNode(`muc_light.${name}`))).toEqual([
      [{ room, user: 'bob@localhost' }],
      [{ room }],
    ])
  })

  test('with no node up, does the rest, and is told what needs one', async () => {
    node.fault = (_query, response) => response.destroy()
    await user.visit('')
    expect(await user.card('Cluster')).toContain('Node down: a@localhost')
    await user.see('Needs a running node')
    await user.visit('/accounts/alice@localhost')
    expect(await user.card('Sessions')).toContain('This needs a running node.')
    expect(await user.card("Why can't they log in?")).toMatch(
      /No MongooseIM node answers.*account is in the database/s,
    )
  })

  test('adds a domain, gives it an admin, disables, enables and removes it', async () => {
    const status = async () =>
      (await database.query("SELECT status FROM domain_settings WHERE domain = 'new.test'")).map((row) =>
        Number(row.status),
      )
    await user.visit('/domains')
    await user.press('Add a domain')
    await user.fill({ Domain: 'new.test' })
    await user.dialog.getByLabel('Host type').selectOption('bare')
    expect(await user.finish('Add')).toMatch(/Added new.test.*in the database only/s)
    await user.follow('new.test')
    expect(await user.card('Details')).toMatch(/Host type\s+bare/)
    await user.press('Set password')
    await user.fill({ 'New password': 'pw', 'Repeat it': 'pw' })
    await user.finish('Set password')
    expect(await database.count("domain_admins WHERE domain = 'new.test'")).toBe(1)
    await user.press('Take the login away')
    await user.typeToConfirm('new.test')
    await user.finish('Take it away')
    expect(await database.count("domain_admins WHERE domain = 'new.test'")).toBe(0)
    await user.press('Disable')
    await user.typeToConfirm('new.test')
    await user.finish('Disable')
    expect(await status()).toEqual([0])
    await user.press('Enable')
    await user.finish('Enable')
    expect(await status()).toEqual([1])
    await user.press('Remove')
    await user.typeToConfirm('new.test')
    await user.finish('Remove the domain')
    expect(await status()).toEqual([])
  })
})
