import { expect, test } from 'vitest'
import { onEachArchive } from '../../harness/any-archive'
import { layoutOf } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { rowsInEveryTable } from '../../harness/sample-rows'
import { onEachDatabase, operatorOf } from '../../harness/suites'

onEachArchive('what an erasure leaves', (newArchive) => {
  test("groupchat text leaves other people's inboxes, and the rest is named", async () => {
    const { database, operator } = await newArchive({ recorded: true })
    const [{ content }] = await database.query("SELECT content FROM inbox WHERE msg_id = 'm41'")
    const row = {
      lserver: 'localhost',
      remote_bare_jid: 'lobby@muc.localhost',
      timestamp: 1,
      unread_count: 3,
    }
    // The second has the same nick, but the archive says that somebody else wrote it.
    const others =
      "<message from='lobby@muc.localhost/Zoë' type='groupchat'><body>not hers</body><stanza-id by='lobby@muc.localhost' id='1'/></message>"
    await database.insert('inbox', [
      { ...row, luser: 'dave', content },
      { ...row, luser: 'carol', content: Buffer.from(others) },
    ])
    const inboxesWith = async (text) =>
      (await database.dump()).inbox.filter((each) => each.includes(text)).length

    expect((await operator.ask('gdpr erase --user zoë@localhost --dryRun')).inboxRowsCleared).toBe(1)
    expect((await operator.ask('gdpr erase --user zoë@localhost --yes')).inboxRowsCleared).toBe(1)
    expect([
      await inboxesWith('a va?'),
      await inboxesWith('not hers'),
      await database.count("inbox WHERE luser = 'dave' AND unread_count = 3"),
    ]).toEqual([0, 1, 1])

    // This room has no archive.
    const { stderr } = await operator.run('gdpr erase --user alice@localhost --yes')
    expect(await inboxesWith('this room is not archived')).toBe(0)
    expect(stderr).toMatch(
      /stay in inbox: 3\. To remove.*stay in offline_message: 1\. To remove.*open on a node/s,
    )
  })
})

onEachDatabase('what an erasure leaves', (newDatabase) => {
  test('a purge says where older text stays', async () => {
    const operator = operatorOf(await (await newDatabase()).load())
    const { stderr } = await operator.run('mam purge --domain example.test --before 2099-01-01 --yes')
    expect(stderr).toMatch(
      /stays in inbox: 4\. To remove.*stays in offline_message: 1\. To remove.*open on a node/s,
    )
    expect((await operator.run('mam purge --user bob@localhost --before 2001-01-01 --yes')).stderr).toBe('')
  })

  test("a person's broadcasts go, and their name leaves the others", async () => {
    const database = await newDatabase('6.8.0')
    const senders = ['zoe@localhost/pc', 'zoe@localhost', 'zoë@localhost/pc', 'zoe@localhost.other']
    for (const [index, from_jid] of senders.entries()) {
      const rows = rowsInEveryTable(layoutOf('postgres', '6.8.0'), 'zoe', 'localhost', index + 1).filter(
        ([table]) => table.startsWith('broadcast'),
      )
      const changes = { broadcast_jobs: { from_jid }, broadcast_worker_state: { finished: true } }
      for (const [table, row] of rows) await database.insert(table, [{ ...row, ...changes[table] }])
    }
    await new Operator({ CTL_DATABASE: database.url }).ask('gdpr erase --user zoe@localhost --yes')
    expect(
      (await database.query('SELECT from_jid FROM broadcast_jobs ORDER BY id')).map(
        ({ from_jid }) => from_jid,
      ),
    ).toEqual(senders.slice(2))
    expect([
      await database.count('broadcast_worker_state'),
      await database.count('broadcast_worker_state WHERE cursor_user IS NULL'),
    ]).toEqual([2, 2])
  })
})
