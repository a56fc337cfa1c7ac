import { expect, test } from 'vitest'
import { essence, onEachArchive, recordedMessages } from '../../harness/any-archive'
import { chat, idAt, incoming } from '../../harness/archives'
import { Operator } from '../../harness/operator'

const recordedBut = (goes) => essence(recordedMessages().filter((message) => !goes(message)))
const isOf = (jid) => (message) => message.owner === jid || (message.kind === 'muc' && message.with === jid)

async function preferencesIn(archive) {
  if (archive.backend === 'rdbms') return archive.database.count('mam_config')
  return archive.backend === 'cassandra'
    ? (await archive.query('SELECT * FROM mam_config')).length
    : undefined
}

onEachArchive('removal from the archive', (newArchive) => {
  test('removeUser takes their own messages and preferences, and erase their groupchat messages too', async () => {
    const archive = await newArchive({ recorded: true })
    await archive.operator.ask('account removeUser --user alice@localhost')
    expect(essence(await archive.read())).toEqual(recordedBut(({ owner }) => owner === 'alice@localhost'))
    expect((await preferencesIn(archive)) ?? 2).toBe(2)

    const messagesOf = ({ removed }) =>
      removed
        .filter(({ table }) => /messages?$/.test(table) && table !== 'offline_message')
        .map(({ rows }) => rows)
    const planned = await archive.operator.ask('gdpr erase --user bob@localhost --dryRun')
    const done = await archive.operator.ask('gdpr erase --user bob@localhost --yes')
    const own = recordedMessages().filter(({ owner }) => owner === 'bob@localhost').length
    expect([messagesOf(planned), messagesOf(done)]).toEqual([
      [own, 2],
      [own, 2],
    ])
    expect(essence(await archive.read())).toEqual(
      recordedBut((each) => each.owner === 'alice@localhost' || isOf('bob@localhost')(each)),
    )
    expect((await preferencesIn(archive)) ?? 0).toBe(0)
  })

  test("a MUC Light room's archive goes with its last member", async () => {
    const archive = await newArchive({ recorded: true })
    await archive.database.query("DELETE FROM muc_light_occupants WHERE luser <> 'erin'")
    await archive.operator.ask('account removeUser --user erin@example.test')
    expect(essence(await archive.read())).toEqual(recordedBut(({ owner }) => /^(erin|team)@/.test(owner)))
  })

  test("removeDomain takes its users' and its rooms' archives", async () => {
    const archive = await newArchive({ recorded: true })
    const removal = 'domain removeDomain --domain example.test --hostType dynamic'
    const planned = await archive.operator.ask(`${removal} --dryRun`)
    expect(
      planned.filter(({ table }) => /(mam_(muc_)?message|messages)$/.test(table)).map(({ rows }) => rows),
    ).toEqual([4, 5])
    await archive.operator.ask(removal)
    expect(essence(await archive.read())).toEqual(recordedBut(({ owner }) => owner.endsWith('example.test')))
    expect((await preferencesIn(archive)) ?? 4).toBe(4)
  })

  test("a domain admin reaches no other domain's messages, and learns no name from a cursor", async () => {
    const archive = await newArchive({ recorded: true })
    const payload = archive.encode(chat('x'))
    const elsewhere = {
      kind: 'muc',
      owner: 'lobby@muc.localhost',
      id: idAt('2020-01-01'),
      from: 'lobby@muc.localhost/E',
      with: 'erin@example.test',
      payload,
    }
    const bulk = ['secret@localhost', 'frank@example.test'].flatMap((owner) =>
      Array.from({ length: 600 }, (_, n) => incoming(owner, idAt('2020-01-01', n), payload)),
    )
    await archive.write([elsewhere, ...bulk])
    await archive.operator.ask('domain setDomainPassword --domain example.test --password pw')
    const { url } = await archive.operator.serve()
    const admin = new Operator({ CTL_ENDPOINT: url, CTL_AUTH: 'admin@example.test:pw' })
    const step = (caller, selection, cursor) =>
      caller.run([
        'graphql',
        `{mam{exportStep(${selection}, cursor: ${JSON.stringify(cursor ?? null)}){lines cursor}}}`,
      ])

    const owners = new Set()
    for (let cursor; cursor !== null; ) {
      const { result } = await step(admin, 'domain: "example.test"', cursor)
      for (const line of result.lines) owners.add(JSON.parse(line).archive)
      cursor = result.cursor
      expect(Buffer.from(cursor ?? '', 'base64url').toString()).not.toContain('localhost')
    }
    expect([...owners].sort()).toEqual([
      'erin@example.test',
      'frank@example.test',
      'team@muclight.example.test',
    ])
    const foreign = (await step(archive.operator, 'user: "secret@localhost"')).result.cursor
    expect((await step(admin, 'domain: "example.test"', foreign)).stdout).not.toContain('secret@localhost')

    const { stderr } = await admin.run('gdpr erase --user erin@example.test --yes')
    expect(stderr).toMatch(/with other domains, and stay: \S*(mam_muc_message|muc_messages) 1/)
    expect(essence((await archive.read()).filter(isOf('erin@example.test')))).toEqual(essence([elsewhere]))
  })
})
