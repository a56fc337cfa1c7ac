import { beforeAll, describe, expect, test } from 'vitest'
import { waitFor } from '../harness/processes'
import { logIn, openRoom, say, servedArchive } from './chat'
import { isLive, modules, openTenant, staticHost } from './server'

const bodies = ['Hi, Thắng! cześć 😀 <&>', 'two\nlines', 'long '.repeat(500)]
const format = modules.mod_mam?.pm?.db_message_format ?? modules.mod_mam?.db_message_format

describe.skipIf(!isLive || !modules.mod_mam?.pm)('the archive', () => {
  let tenant
  let user
  let friend
  beforeAll(async () => {
    tenant = await openTenant()
    user = await logIn(await tenant.register())
    friend = await tenant.register()
    for (const body of bodies) await say(user, friend.jid, body)
    await waitFor(
      'the messages to be stored',
      async () => (await servedArchive(user)).length === bodies.length,
    )
  })

  // A conversion takes a whole domain, and XML cannot be left while a node runs.
  test.skipIf(staticHost || format === 'mam_message_xml')(
    'is served after each conversion, and not crossed to XML',
    async () => {
      const convert = (to) => tenant.operator.run(`mam convert --domain ${tenant.domain} --to ${to} --yes`)
      for (const to of ['eterm', 'compressed']) {
        expect((await convert(to)).result.converted).toBeGreaterThanOrEqual(bodies.length)
        expect(await servedArchive(user)).toEqual(bodies)
      }
      expect((await convert('xml')).code).toBe('node_running')
    },
  )

  test('is served after it was exported, purged and imported', async () => {
    const { operator } = tenant
    await operator.ask(`mam export --user ${user.jid} --filename archive.jsonl`)
    await operator.ask(`mam purge --user ${user.jid} --before 2099-01-01 --keep kept.jsonl --yes`)
    // Cassandra answers the second from another copy.
    const served = async () => [await servedArchive(user), await servedArchive(user, { party: friend.jid })]
    expect(await served()).toEqual([[], []])
    expect((await operator.ask('mam import --filename kept.jsonl')).imported).toBe(bodies.length)
    await expect.poll(served, { timeout: 5000 }).toEqual([bodies, bodies])
    await operator.ask(`mam purge --user ${user.jid} --before 2099-01-01 --yes`)
    expect(await served()).toEqual([[], []])
    expect(await operator.run('mam import --filename archive.jsonl')).toMatchObject({
      stderr: '',
      result: { imported: bodies.length },
    })
    await expect.poll(served, { timeout: 5000 }).toEqual([bodies, bodies])
  })

  test("serves a room without an erased person's messages, by nick too", async ({ skip }) => {
    const guest = await logIn(friend)
    const room = await openRoom(tenant, user, guest)
    if (!room) skip()
    await say(user, room, 'stays', 'groupchat')
    await say(guest, room, 'goes', 'groupchat')
    const texts = async (party) => (await servedArchive(user, { room, party })).filter(Boolean).sort()
    await expect.poll(texts, { timeout: 10_000 }).toEqual(['goes', 'stays'])
    const [{ from }] = (await tenant.operator.ask(`mam search --room ${room} --with ${friend.jid}`)).messages
    expect(await texts(from)).toEqual(['goes'])

    await tenant.operator.ask(`gdpr erase --user ${friend.jid} --yes`)
    expect([await texts(), await texts(from)]).toEqual([['stays'], []])
  })
})
