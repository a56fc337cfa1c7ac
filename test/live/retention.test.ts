import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import { describe, expect, test } from 'vitest'
import { APPLY, PLAN, writePolicy } from '../harness/retention'
import { logIn, openRoom, say, servedArchive } from './chat'
import { isLive, modules, openTenant, staticHost } from './server'

const kinds = ['chat', 'groupchat', 'inbox', 'offline']
const hasModules =
  modules.mod_mam?.pm && modules.mod_mam.muc && modules.mod_inbox && modules.mod_offline?.backend === 'rdbms'

// A policy takes a whole domain.
describe.skipIf(!isLive || staticHost || !hasModules)('a retention policy', () => {
  test("reads the server's times right, and keeps what is on hold", async () => {
    const tenant = await openTenant()
    const { operator, domain, database, register } = tenant
    const [held, free, away] = [
      await logIn(await register()),
      await logIn(await register()),
      await register(),
    ]
    const room = await openRoom(tenant, free, held)
    for (const [user, name] of [
      [held, 'held'],
      [free, 'free'],
    ]) {
      await say(user, away.jid, `${name} says`)
      await say(user, room, `${name} in the room`, 'groupchat')
    }
    const served = async () =>
      [
        ...(await servedArchive(held)),
        ...(await servedArchive(free)),
        ...(await servedArchive(free, { room })),
      ]
        .filter(Boolean)
        .sort()
    await expect
      .poll(served, { timeout: 15_000 })
      .toEqual(['free in the room', 'free says', 'held in the room', 'held says'])
    const expireAfter = (age) =>
      writePolicy(
        operator,
        `[domains."${domain}"]\n${kinds.map((kind) => `${kind} = "${age}"`).join('\n')}\n[hold]\nusers = ["${held.jid}"]`,
      )

    // Other stories may have left messages without an owner, which any policy reports.
    async function ask(argv) {
      const { result } = await operator.run(argv)
      expect(result.leftOut.filter(({ code }) => code !== 'no_owner')).toEqual([])
      return result
    }

    expireAfter('5min')
    expect(await ask(APPLY)).toMatchObject({ parts: [] })

    await sleep(1100)
    expireAfter('1s')
    const plan = await ask(PLAN)
    expect(plan.parts.map(({ kind, count, held }) => [kind, count > 0, held > 0])).toEqual(
      kinds.map((kind) => [kind, true, true]),
    )
    expect(await ask(APPLY)).toMatchObject({
      messages: plan.messages,
      rows: plan.rows,
      bytes: plan.bytes,
    })

    expect(await served()).toEqual(['held in the room', 'held says'])
    const inboxes = await database.rows(
      sql`SELECT luser, remote_bare_jid FROM inbox WHERE lserver = ${domain}`,
    )
    expect(
      inboxes.map(({ luser, remote_bare_jid }) => `${luser}@${domain} ${remote_bare_jid}`).sort(),
    ).toEqual([`${held.jid} ${away.jid}`, `${held.jid} ${room}`, `${away.jid} ${held.jid}`].sort())
    const waiting = await database.rows(sql`SELECT packet FROM offline_message WHERE server = ${domain}`)
    expect(waiting.map(({ packet }) => `${packet}`)).toEqual([expect.stringContaining('held says')])
    expect(await servedArchive(await logIn(away))).toEqual(['held says'])
  })
})
