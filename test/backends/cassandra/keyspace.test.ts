import { describe, expect, test } from 'vitest'
import { archiveOperator, createArchive, essence, recordedMessages } from '../../harness/any-archive'
import { chat, idAt, incoming, oldRoomMessages, withSenders } from '../../harness/archives'
import { createKeyspace, Keyspace } from '../../harness/keyspace'
import { encodings } from '../../harness/stanzas'
import { available } from '../../harness/suites'

const message = (owner, n) => incoming(owner, idAt('2020-01-01', n), encodings.xml(chat(`${n}`)))
const schemaSteps = async (operator) =>
  (await operator.run('doctor')).json.data.doctor.steps
    .filter(({ step }) => step === 'schema')
    .map(({ code }) => code)

describe.skipIf(!available.cassandra)('in Cassandra', () => {
  test("init creates a keyspace with MongooseIM's tables, and later only what is missing", async () => {
    const keyspace = new Keyspace(available.cassandra)
    const operator = archiveOperator(keyspace)
    for (const command of ['database init', 'mam stats'])
      expect((await operator.run(command)).code).toBe('database_not_found')
    expect((await operator.ask('database init --replicationFactor 1')).tables).toHaveLength(8)
    const layoutOf = async ({ name }) => [
      await keyspace.query(
        'SELECT table_name, column_name, kind, position, clustering_order, type FROM system_schema.columns WHERE keyspace_name = ?',
        [name],
      ),
      await keyspace.query(
        'SELECT table_name, index_name, options FROM system_schema.indexes WHERE keyspace_name = ?',
        [name],
      ),
    ]
    expect(await layoutOf(keyspace)).toEqual(await layoutOf(await createKeyspace(available.cassandra)))
    expect((await operator.run('database init')).code).toBe('database_not_empty')

    await keyspace.query('DROP INDEX mam_message_user_jid_idx')
    expect(await schemaSteps(operator)).toEqual(['missing_index'])
    expect((await operator.ask('database init')).tables).toEqual(['mam_message_user_jid_idx'])
    await keyspace.query('DROP TABLE mam_muc_message')
    expect([await schemaSteps(operator), (await operator.run('mam stats')).code]).toEqual([
      ['no_tables'],
      'table_missing',
    ])
  })

  test.each(['6.3.3', '3.3.0'])(
    'in %s, a copy without its first goes too, and so do the offsets',
    async (version) => {
      const keyspace = await createKeyspace(available.cassandra, version)
      const operator = archiveOperator(keyspace)
      const offsetsOf = (...users) =>
        keyspace.insert(
          'mam_message_offset',
          users.flatMap((user_jid) =>
            ['', 'bob@other.org', 'gone@other.org'].map((with_jid) => ({
              user_jid,
              with_jid,
              offset: 200n,
              id: 1n,
            })),
          ),
        )
      const offsetsLeft = async () =>
        (await keyspace.query('SELECT * FROM mam_message_offset'))
          .map(({ user_jid, with_jid }) => `${user_jid[0]}:${with_jid[0] ?? ''}`)
          .sort()
          .join(' ')
      await keyspace.write(['a', 'b', 'c'].map((user) => message(`${user}@localhost`, 1)))
      await offsetsOf('a@localhost', 'b@localhost', 'c@localhost')
      await keyspace.query(
        "DELETE FROM mam_message WHERE user_jid IN ('a@localhost', 'b@localhost') AND with_jid = ''",
      )

      await operator.ask('gdpr erase --user a@localhost --yes')
      expect(await offsetsLeft()).toBe('b: b:b b:g c: c:b c:g')
      await operator.ask('mam purge --user b@localhost --before 2021-01-01 --yes')
      expect(essence(await keyspace.read())).toEqual(essence([message('c@localhost', 1)]))

      await operator.ask('mam export --filename c.jsonl')
      await operator.ask('mam purge --all --before 2021-01-01 --yes')
      expect(await offsetsLeft()).toBe('b: b:g c:g')
      await offsetsOf('c@localhost')
      await operator.ask('mam import --filename c.jsonl')
      expect(await offsetsLeft()).toBe('b: b:g c:g')
    },
  )

  test('a rewritten cell expires with its message, and is written even after the column was dropped once', async () => {
    const keyspace = await createKeyspace(available.cassandra, '3.3.0')
    const messages = oldRoomMessages(6, encodings.legacy)
    await keyspace.query('ALTER TABLE mam_muc_message WITH default_time_to_live = 5000')
    await keyspace.write(messages)
    for (const change of ['WITH default_time_to_live = 90000', 'ADD from_jid varchar', 'DROP from_jid'])
      await keyspace.query(`ALTER TABLE mam_muc_message ${change}`)
    const operator = archiveOperator(keyspace)
    await operator.ask('mam migrateSenders --yes')
    await operator.ask('mam convert --to xml --yes')
    expect(essence(await keyspace.read())).toEqual(essence(withSenders(messages)))
    const rows = await keyspace.query(
      "SELECT ttl(message) AS a, ttl(from_jid) AS b FROM mam_muc_message WHERE from_jid = 'user0@example.com'",
    )
    expect(rows.flatMap(Object.values).map((seconds) => seconds > 4000 && seconds <= 5000)).toEqual([
      true,
      true,
    ])
  })

  test('messages that are purged while they are converted do not come back', async () => {
    const keyspace = await createKeyspace(available.cassandra)
    const messages = withSenders(oldRoomMessages(3000, encodings.legacy))
    await keyspace.write(messages)
    const conversion = archiveOperator(keyspace).start('mam convert --to compressed --yes')
    const partitions = await keyspace.query('SELECT DISTINCT room_jid, with_nick FROM mam_muc_message')
    let kept = messages.length
    // Newest first, as the conversion goes, and only once it has begun.
    const newest = 'SELECT message FROM mam_muc_message WHERE room_jid = ? AND with_nick = ? LIMIT 1'
    const first = Object.values(partitions.find(({ with_nick }) => with_nick))
    while ((await keyspace.query(newest, first))[0].message[1] !== 80 && conversion.child.exitCode === null);
    while (conversion.child.exitCode === null && kept > 100) {
      kept -= 50
      for (const key of partitions)
        await keyspace.query('DELETE FROM mam_muc_message WHERE room_jid = ? AND with_nick = ? AND id >= ?', [
          ...Object.values(key),
          messages[kept].id,
        ])
    }
    expect((await conversion.finished).exit).toBe(0)
    expect(essence(await keyspace.read())).toEqual(essence(messages.slice(0, kept)))
  })

  test('preferences that a node stamped with a clock that is ahead are removed', async () => {
    const keyspace = await createKeyspace(available.cassandra)
    const ahead = BigInt(Date.now() + 600_000) * 1000n
    await keyspace.query(
      "INSERT INTO mam_config (user_jid, remote_jid, behaviour) VALUES ('a@localhost', '', 'A') USING TIMESTAMP ?",
      [ahead],
    )
    const { removed } = await archiveOperator(keyspace).ask('gdpr erase --user a@localhost --yes')
    expect([removed, await keyspace.query('SELECT * FROM mam_config')]).toEqual([
      [{ table: 'cassandra:mam_config', rows: 1 }],
      [],
    ])
  })

  test('an erasure says when the column and its index were added, but never filled', async () => {
    const keyspace = await createKeyspace(available.cassandra)
    const operator = archiveOperator(keyspace)
    const erase = async () => (await operator.run('gdpr erase --user user0@example.com --yes')).stderr
    await keyspace.write(oldRoomMessages(30, encodings.xml))
    expect(await erase()).toContain('migrateSenders')
    await operator.ask('mam migrateSenders --yes')
    expect([(await erase()).includes('migrateSenders'), (await keyspace.read()).length]).toEqual([false, 25])
  })

  test('without a quorum, a search works and nothing is deleted', async () => {
    const keyspace = await createKeyspace(available.cassandra, '3.3.0', { replicas: 3 })
    await keyspace.write([message('a@localhost', 1)])
    const operator = archiveOperator(keyspace)
    expect((await operator.ask('mam search --user a@localhost')).messages).toHaveLength(1)
    for (const command of ['mam purge --all --olderThan 1d --yes', 'gdpr erase --user a@localhost --yes'])
      expect(await operator.run(command)).toMatchObject({
        exit: 3,
        message: expect.stringContaining('needs a quorum'),
      })
    expect(await keyspace.read()).toHaveLength(1)
  })

  test('names are values, never CQL', async () => {
    const archive = await createArchive('cassandra', { recorded: true })
    const party = "bob@other.org/'; TRUNCATE mam_message; --"
    const hostile = incoming('dave@localhost', 1n, archive.encode(chat('x')), party)
    await archive.write([hostile])
    expect(
      (await archive.operator.ask(['mam', 'search', '--user', 'dave@localhost', '--with', party])).messages,
    ).toHaveLength(1)
    await archive.operator.ask('mam purge --user dave@localhost --before 2020-01-01 --yes')
    expect(essence(await archive.read())).toEqual(essence(recordedMessages()))
    const pool = archive.pool().replace(archive.name, 'a\\".b')
    expect((await archiveOperator(archive, { pool }).run('mam stats')).code).toBe('invalid_config')
  })
})
