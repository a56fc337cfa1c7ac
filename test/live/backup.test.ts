import { xml } from '@xmpp/client'
import { beforeAll, describe, expect, test } from 'vitest'
import { atCleanup } from '../harness/cleanup'
import { waitFor } from '../harness/processes'
import { logIn, openRoom, refusalOf, say, servedArchive } from './chat'
import { canControlNode, control, createBesideLive, openTenant, services, staticHost } from './server'

describe.skipIf(!canControlNode || staticHost)('a user logs in, with their roster and room', () => {
  const roster = (...items) => xml('query', { xmlns: 'jabber:iq:roster' }, ...items)
  const moved = {}
  let tenant
  let account
  let friend
  let room

  async function expectServed() {
    const user = await logIn(account, services.at(-1))
    const items = (await user.connection.iqCaller.get(roster())).getChildren('item')
    expect(items.map((item) => [item.attrs.jid, item.attrs.name, item.getChildText('group')])).toEqual([
      [friend.jid, 'Zoë', 'Wörk 😀'],
    ])
    expect((await servedArchive(user, { room })).filter(Boolean)).toEqual(['before the move'])
    await user.logOut()
  }

  beforeAll(async () => {
    tenant = await openTenant()
    const { operator, domain } = tenant
    ;[account, friend] = [await tenant.register(), await tenant.register()]
    const user = await logIn(account)
    await user.ask(
      'set',
      undefined,
      roster(xml('item', { jid: friend.jid, name: 'Zoë' }, xml('group', {}, 'Wörk 😀'))),
    )
    room = await openRoom(tenant, user, await logIn(friend))
    await say(user, room, 'before the move', 'groupchat')
    await waitFor('the message to be stored', async () => (await servedArchive(user, { room })).some(Boolean))

    ;[moved.restore, moved.copy] = [await createBesideLive(null), await createBesideLive(null)]
    await operator.ask('database backup --filename all.backup')
    await operator.ask(`database restore --filename all.backup --database ${moved.restore.url} --yes`)
    await operator.ask(`database copy --to ${moved.copy.url} --yes`)
    await operator.ask(`database backup --domain ${domain} --filename one.backup`)
    // So that nothing can be served from the original.
    await operator.ask(`domain removeDomain --domain ${domain} --hostType ${tenant.hostType}`)
    expect(await refusalOf(account)).not.toBe('logged in')
    atCleanup(() => control('heal'))
  }, 120_000)

  test.each(['restore', 'copy'])('on a node whose database %s made', async (way) => {
    await control('stop')
    await control('start', moved[way].connection.address.database)
    await expectServed()
  })

  test('on a running node, after their removed domain was brought back', async () => {
    // A restart, as the warning asks, so that it forgets the old archive ids.
    await control('stop')
    await control('start')
    await tenant.operator.ask(`database restore --domain ${tenant.domain} --filename one.backup --yes`)
    await expect
      .poll(() => refusalOf(account, services.at(-1)), { timeout: 40_000, interval: 1000 })
      .toBe('logged in')
    await expectServed()
    await tenant.untilHealthy()
  })
})
