// The console's views that a node answers, in a real browser.
import { xml } from '@xmpp/client'
import { expect, test } from 'vitest'
import { launchBrowser } from '../harness/browser'
import { ConsolePage } from '../harness/console-page'
import { logIn, refusalOf, untilOffline } from './chat'
import { isLive, login, modules, nodeNames, openTenant, staticHost, unique } from './server'

test.skipIf(!isLive)('the console shows and changes what the nodes have', async () => {
  const { operator, domain, register, untilHealthy } = await openTenant()
  await untilHealthy()
  const [alice, bob] = [await register(), await register()]
  const { origin } = await operator.serve([], { CTL_AUTH: login })
  const browser = await launchBrowser()
  let user = await ConsolePage.open(browser, origin, login)
  const cluster = await user.card('Cluster')
  for (const text of ['Healthy', ...nodeNames]) expect(cluster).toContain(text)
  if (!staticHost) {
    await operator.ask(`domain setDomainPassword --domain ${domain} --password tenant-pw`)
    user = await ConsolePage.open(browser, origin, `admin@${domain}:tenant-pw`)
  }

  const client = await logIn(alice)
  await operator.ask(`roster addContact --user ${alice.jid} --contact ${bob.jid} --name <b>Bob</b>`)
  await user.visit(`/accounts/${alice.jid}/contacts`)
  expect(await user.card('Roster')).toContain(`${bob.jid}\t<b>Bob</b>`)

  async function deleteRoom(room) {
    await user.press('Delete')
    await user.typeToConfirm(room)
    await user.finish('Delete the room')
    await user.page.waitForURL('**/rooms*')
    await user.visit(`/rooms?domain=${domain}`)
    expect(await user.main.innerText()).not.toContain(room)
  }
  const { mucHost, lightHost } = await operator.ask(`muc storedRooms --domain ${domain}`)
  if (modules.mod_muc_light) {
    const id = unique('ctl-live')
    const room = `${id}@${lightHost}`
    await user.visit(`/rooms?domain=${domain}`)
    await user.press('Create a room')
    await user.fill({ Name: 'Team', Owner: alice.jid, Address: id })
    await user.finish('Create')
    await operator.ask(`muc_light inviteUser --room ${room} --sender ${alice.jid} --recipient ${bob.jid}`)
    await user.follow(room)
    await user.press(`Remove ${bob.jid}`)
    await user.typeToConfirm(bob.jid)
    await user.finish('Remove the member')
    await expect.poll(() => user.card('Members'), { timeout: 10_000 }).not.toContain(bob.jid)
    expect(await user.card('Settings')).toContain('Team')
    await deleteRoom(room)
  }
  if (modules.mod_muc) {
    const room = `${unique('ctl-live')}@${mucHost}`
    const muc = 'http://jabber.org/protocol/muc'
    const guest = await logIn(bob)
    async function join(who, nick) {
      const joined = who.next(({ attrs }) => attrs.from === `${room}/${nick}`)
      await who.send(xml('presence', { to: `${room}/${nick}` }, xml('x', { xmlns: muc })))
      await joined
    }
    await join(client, 'owner')
    await client.ask(
      'set',
      room,
      xml('query', { xmlns: `${muc}#owner` }, xml('x', { xmlns: 'jabber:x:data', type: 'submit' })),
    )
    await join(guest, 'guest')
    await user.visit(`/rooms?domain=${domain}`)
    expect(await user.card('Public MUC rooms')).toContain(room)
    await user.follow(room)
    expect(await user.card('Affiliations')).toMatch(new RegExp(`${alice.jid}\\s+Owner`))
    await user.press('Kick guest')
    await user.finish('Kick')
    await expect.poll(() => user.card('Inside now'), { timeout: 10_000 }).not.toContain('guest')
    await deleteRoom(room)
  }

  await user.visit(`/accounts/${alice.jid}`)
  expect(await user.card("Why can't they log in?")).toContain('No problem found')
  expect(await user.card('Sessions')).toContain('127.0.0.1')
  await user.main.getByRole('button', { name: /^End the session/ }).click()
  await user.finish('End the session')
  await untilOffline(client)
  await user.press('Ban')
  await user.fill({ Reason: 'spam' })
  await user.typeToConfirm(alice.jid)
  await user.finish('Ban')
  expect(await refusalOf(alice)).toBe('not-authorized')
  expect(await user.card('Sessions')).toContain('Offline')
  expect([...user.faults, ...user.refusals]).toEqual([])
})
