import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import { beforeAll, describe, expect, test } from 'vitest'
import { isOnline, keepChatting, logIn, openRoom, refusalOf, say, untilOffline } from './chat'
import { isLive, openTenant, services, unique } from './server'

/** Longer than a node holds a message, so that a late write would show. */
const afterTheBuffer = () => sleep(4000)

describe.skipIf(!isLive)('accounts', () => {
  let tenant
  let operator
  beforeAll(async () => {
    tenant = await openTenant()
    operator = tenant.operator
  })

  async function archiveIdOf({ username, domain }) {
    const where = await tenant.database.matching('mam_server_user', { server: domain, user_name: username })
    return (await tenant.database.rows(sql`SELECT id FROM mam_server_user WHERE ${where}`))[0]?.id
  }

  /** A user on the last node, who writes to a friend on the first, and in a room. */
  async function chattingUser() {
    const [account, friendsAccount] = [await tenant.register(), await tenant.register()]
    const [user, friend] = await Promise.all([logIn(account, services.at(-1)), logIn(friendsAccount)])
    const room = await openRoom(tenant, friend, user)
    const roomText = unique('said-in-room')
    await keepChatting(user, async (round) => {
      await say(user, friend.jid, `private ${round}`)
      if (room) await say(user, room, `${roomText} ${round}`, 'groupchat')
    })
    return { account, user, friend, room, roomText, id: await archiveIdOf(account) }
  }

  test.each([
    ['ctl-live', 't-&()<> '],
    ['иван', 'zoë два слова'],
  ])('%s, made by ctl, logs in on every node, and only with the password', async (prefix, password) => {
    const account = await tenant.register(prefix, password)
    for (const service of services) expect(await refusalOf(account, service)).toBe('logged in')
    expect(await refusalOf({ ...account, password: 'wrong' })).toBe('not-authorized')
  })

  test.each(['spam', 'spam 😀', 'ספאם', 'two\nlines'])(
    'a ban for %j ends the chat, and holds',
    async (reason) => {
      const { account, user, friend } = await chattingUser()
      const { message } = await operator.ask([
        'account',
        'banUser',
        '--user',
        account.jid,
        '--reason',
        reason,
      ])
      expect(message).toContain(reason)
      await untilOffline(user)
      expect([await refusalOf(account), isOnline(friend)]).toEqual(['not-authorized', true])
    },
  )

  test('removing a user who is chatting leaves no private message', async () => {
    const { account, user, id } = await chattingUser()
    await operator.ask(`account removeUser --user ${account.jid}`)
    await untilOffline(user)
    await afterTheBuffer()
    expect(await refusalOf(account)).toBe('not-authorized')
    expect(await tenant.database.count('mam_message', sql`user_id = ${id}`)).toBe(0)
    const { removed } = await operator.ask(`gdpr erase --user ${account.jid} --dryRun`)
    expect(
      removed.filter(({ table }) => !/^(mam_muc_message|mam_server_user|muc_room_aff)$/.test(table)),
    ).toEqual([])
  })

  test.each(['at once', 'after a ban and a removal', 'after the row was deleted by hand'])(
    'erasing a user who is chatting, %s, leaves nothing',
    async (when) => {
      const { account, user, roomText, id } = await chattingUser()
      const { database } = tenant
      if (when === 'after a ban and a removal') {
        await operator.ask(`account banUser --user ${account.jid} --reason spam`)
        await operator.ask(`account removeUser --user ${account.jid}`)
      } else if (when !== 'at once') {
        const where = await database.matching('users', { username: account.username, server: account.domain })
        await database.change(sql`DELETE FROM users WHERE ${where}`)
      }
      await operator.ask(`gdpr erase --user ${account.jid} --yes`)
      await untilOffline(user)
      await afterTheBuffer()

      expect((await operator.ask(`gdpr erase --user ${account.jid} --dryRun`)).removed).toEqual([])
      expect([
        await archiveIdOf(account),
        await database.count('mam_message', sql`user_id = ${id}`),
        await database.count('mam_muc_message', sql`sender_id = ${id}`),
        await database.count('inbox', database.engine.contains('content', Buffer.from(roomText))),
      ]).toEqual([undefined, 0, 0, 0])

      // No node has kept the old id for whoever takes the name next.
      await operator.ask(
        `account registerUser --username ${account.username} --domain ${account.domain} --password ${account.password}`,
      )
      for (const service of services) await say(await logIn(account, service), account.jid, 'back')
      await afterTheBuffer()
      expect(await database.count('mam_message', sql`user_id = ${id}`)).toBe(0)
      expect((await operator.ask(`mam search --user ${account.jid}`)).messages.length).toBeGreaterThanOrEqual(
        services.length,
      )
    },
  )

  test('probe passes on every node', async () => {
    const accounts = [await tenant.register('иван'), await tenant.register('zoë')]
    operator.write(
      'two.csv',
      accounts.map(({ username, domain, password }) => `${username},${domain},${password}`).join('\n'),
    )
    for (const service of services) {
      const { exit, json } = await operator.run(`probe --domain ${tenant.domain} --service ${service}`)
      // Removing an account leaves its archive id.
      tenant.made.push(...(json.data.probe.steps[0].message.match(/ctl-probe-\S+\w/g) ?? []))
      expect([exit, json.data.probe.steps.find(({ step }) => step === 'message').status]).toEqual([0, 'ok'])
    }
    await operator.ask(`probe --domain ${tenant.domain} --service ${services[0]} --accounts two.csv`)
  })
})
