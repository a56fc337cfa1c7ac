import { beforeAll, describe, expect, test } from 'vitest'
import { waitFor } from '../harness/processes'
import { logIn, say, servedArchive } from './chat'
import { isLive, modules, openTenant, staticHost } from './server'

const bodies = ['Hi, Thắng! cześć 😀 <&>', 'two\nlines', 'long '.repeat(500)]
const format = modules.mod_mam?.pm?.db_message_format ?? modules.mod_mam?.db_message_format

describe.skipIf(!isLive || !modules.mod_mam?.pm)('the archive', () => {
  let tenant
  let user
  beforeAll(async () => {
    tenant = await openTenant()
    const [account, friend] = [await tenant.register(), await tenant.register()]
    user = await logIn(account)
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
    await operator.ask(`mam purge --user ${user.jid} --before 2099-01-01 --yes`)
    expect(await servedArchive(user)).toEqual([])
    expect(await operator.run('mam import --filename archive.jsonl')).toMatchObject({
      stderr: '',
      result: { imported: bodies.length },
    })
    expect(await servedArchive(user)).toEqual(bodies)
  })
})
