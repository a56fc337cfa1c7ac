import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { pmRow } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { namedRows } from '../../harness/named-rows'
import { Operator } from '../../harness/operator'
import { available } from '../../harness/suites'

const pieces = [
  '\\',
  '\\N',
  '\\.',
  '\n',
  '\n\\.\n',
  '\r',
  '\t',
  '\b',
  '\x1a',
  "'",
  '"',
  '?',
  '$1',
  '%',
  ' ',
  'NULL',
  'é',
  '😀',
  '\u2028',
  '\ufeff',
  '\\x00',
]
const anyText = fc
  .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'grapheme', maxLength: 3 })), {
    maxLength: 8,
  })
  .map((parts) => parts.join(''))
const anyBytes = fc.uint8Array({ maxLength: 60 }).map(Buffer.from)
const copy = (from, to, flags = '--yes') =>
  new Operator().run(`database copy --database ${from.url} --to ${to.url} ${flags}`)

describe.skipIf(!available.postgres || !available.mysql)('awkward values', () => {
  test('survive PostgreSQL to MariaDB to a backup to SQLite to PostgreSQL', async () => {
    const first = await createDatabase(available.postgres)
    const samples = fc.sample(
      fc.tuple(anyText, fc.option(anyText), anyBytes, fc.bigInt(0n, 2n ** 63n - 1n), fc.boolean(), fc.json()),
      400,
    )
    const rowsOf = (row) => samples.map((sample, n) => row(n, ...sample))
    await first.insert(
      'users',
      rowsOf((n, text, optional) => ({
        server: 'a',
        username: `${n}.${text}.`,
        password: text,
        pass_details: optional,
      })),
    )
    await first.insert(
      'mam_message',
      rowsOf((n, text, origin_id, bytes, id, is_groupchat) =>
        pmRow(n + 1, id, bytes, { remote_resource: text, search_body: origin_id, origin_id, is_groupchat }),
      ),
    )
    await first.insert(
      'offline_message',
      rowsOf((_, packet, optional, bytes, timestamp) => ({
        server: 'a',
        username: 'u',
        from_jid: '',
        packet,
        timestamp,
        permanent_fields: optional === null ? null : bytes,
      })),
    )
    await first.insert(
      'muc_rooms',
      rowsOf((n, ...values) => ({ muc_host: 'h', room_name: `${n}`, options: values[5] })),
    )
    await first.insert('mam_message', [pmRow(1, 0n, Buffer.alloc(3 * 2 ** 20, '\n\\.'))])

    const [mysql, sqlite, last] = await Promise.all(
      ['mysql', 'sqlite', 'postgres'].map((kind) => createDatabase(available[kind], null)),
    )
    const operator = new Operator()
    expect((await copy(first, mysql)).result).toMatchObject({ misfits: [], rows: 1601 })
    await operator.ask(`database backup --database ${mysql.url} --filename a`)
    await operator.ask(`database restore --database ${sqlite.url} --filename a --yes`)
    expect((await copy(sqlite, last)).exit).toBe(0)
    const expected = await namedRows(first, { numbers: true })
    for (const database of [mysql, sqlite, last])
      expect(await namedRows(database, { numbers: true }), database.kind).toEqual(expected)
  })

  const misfitsOf = async (from, to) => {
    const { exit, result, stdout } = await copy(from, to)
    expect([exit, await namedRows(to), stdout.includes('canary')]).toEqual([1, [], false])
    return result.misfits
      .map(({ table, row, column, reason }) => `${table} ${row}: ${column} ${reason}`)
      .sort()
  }
  const user = (username, password = '') => ({ server: 'a', username, password })

  test('that MariaDB cannot hold are all reported, and nothing is written', async () => {
    const source = await createDatabase(available.postgres)
    await source.insert('users', [
      user('zoe'),
      user('zoë'),
      user('long', 'canary'.repeat(20_000)),
      user('日本'),
      { ...user('late'), created_at: '2040-01-01' },
    ])
    await source.insert('mam_message', [
      pmRow(1, -1n, Buffer.of(1)),
      pmRow(1, 1n, Buffer.of(1), { from_jid: 'é'.repeat(200) }),
    ])
    await source.insert(
      'rostergroups',
      ['a', 'b'].map((end) => ({ server: 'a', username: 'u', jid: 'j', grp: 'g'.repeat(150) + end })),
    )
    const found = await misfitsOf(source, await createDatabase(available.mysql, null))
    expect(found).toEqual([
      'mam_message id=-1 user_id=1: id is out of the range of bigint(20) unsigned',
      'mam_message id=1 user_id=1: from_jid is longer than 250 bytes',
      expect.stringMatching(/^rostergroups .*ga; .*gb: server, username, jid, grp is the same to MySQL/),
      'users a zoe; a zoë: server, username is the same to MySQL in these rows',
      "users username=late server=a: created_at is outside MySQL's years 1970 to 2038",
      'users username=long server=a: password is longer than 65535 bytes',
    ])
    const latin1 = await createDatabase(available.mysql)
    await latin1.query('ALTER TABLE users CONVERT TO CHARACTER SET latin1')
    expect(await misfitsOf(source, latin1)).toContain(
      'users username=日本 server=a: username has a character that latin1_swedish_ci lacks',
    )
  })

  test('that PostgreSQL cannot hold are too, and SQLite keeps them', async () => {
    const source = await createDatabase(available.mysql, '6.2.1')
    await source.insert('users', [user('nul', 'canary\0!')])
    await source.insert('offline_message', [
      { id: 2n ** 40n, server: 'a', username: 'u', from_jid: '', timestamp: 1, packet: Buffer.of(255) },
    ])
    await source.insert('muc_rooms', [{ muc_host: 'h', room_name: 'r', options: '{' }])
    expect(await misfitsOf(source, await createDatabase(available.postgres, null))).toEqual([
      'muc_rooms muc_host=h room_name=r: options is not JSON',
      'offline_message id=1099511627776: id is out of the range of integer',
      'offline_message id=1099511627776: packet is not UTF-8',
      'users username=nul server=a: password has a NUL',
    ])
    const [sqlite, back] = [await createDatabase('sqlite', null), await createDatabase(available.mysql, null)]
    expect([(await copy(source, sqlite)).exit, (await copy(sqlite, back)).exit]).toEqual([0, 0])
    expect(await back.dump()).toEqual(await source.dump())
  })

  test('that the target changes fail the copy, and none stays', async () => {
    const [source, target] = [
      await (await createDatabase('sqlite')).load(),
      await createDatabase(available.mysql, '6.2.1'),
    ]
    await target.query(
      'CREATE TRIGGER meddle BEFORE INSERT ON vcard FOR EACH ROW SET NEW.vcard = lower(NEW.vcard)',
    )
    expect([(await copy(source, target)).code, await namedRows(target)]).toEqual(['verification_failed', []])
  })
})
