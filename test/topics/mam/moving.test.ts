// From one backend to another, and several in one config.
import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import {
  archiveOperator,
  asXml,
  createArchive,
  createServerArchive,
  essence,
  movedTo,
  recordedMessages,
} from '../../harness/any-archive'
import { chat, idAt, incoming } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { fixturePath } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { encodings } from '../../harness/stanzas'
import { available, operatorOf, recordedToml } from '../../harness/suites'

const sql = available.postgres ? 'postgres' : 'sqlite'

async function move(from, to) {
  const { stdout: input } = await from.run('mam export')
  const { exit, stderr, result } = await to.run('mam import', { input })
  expect([exit, stderr, result.imported]).toEqual([0, '', 47])
}

describe.skipIf(!available.cassandra || !available.elasticsearch)('with Cassandra and Elasticsearch', () => {
  test('an archive that goes through both comes back to SQL the same', async () => {
    const [first, last] = [await createArchive(sql, { recorded: true }), await createArchive(sql)]
    const [keyspace, indexes] = [
      await createServerArchive('cassandra', null),
      await createServerArchive('elasticsearch', null),
    ]
    const hosts = ['localhost', 'example.test']
    let from = first.operator
    for (const server of [keyspace, indexes]) {
      const to = archiveOperator(server, { hosts })
      await to.ask('database init')
      await move(from, to)
      const messages = await server.read()
      expect(essence(messages)).toEqual(essence(recordedMessages()))
      // Both servers read only XML, unless the config says otherwise.
      expect(messages.filter(({ payload }) => !payload.equals(asXml(payload)))).toEqual([])
      from = to
    }
    const bodies = (await indexes.hits('muc')).map(({ _source }) => _source.body)
    expect(bodies).toContain('Lunch in the lobby 🍕')
    await move(from, last.operator)

    const columnsOf = async ({ database }) => [
      await database.query(
        'SELECT id, from_jid, remote_bare_jid, remote_resource, direction, is_groupchat, search_body FROM mam_message ORDER BY id',
      ),
      await database.query("SELECT id, origin_id FROM mam_message WHERE search_body <> '' ORDER BY id"),
      await database.query('SELECT id, nick_name, search_body, origin_id FROM mam_muc_message ORDER BY id'),
    ]
    expect(await columnsOf(last)).toEqual(await columnsOf(first))
    expect(essence(await last.read())).toEqual(essence(recordedMessages()))
    expect((await last.operator.run('mam verify')).exit).toBe(0)
  })

  test('each kind and each host type has the backend that the config gives it', async () => {
    const inSql = await createArchive('sqlite')
    const [keyspace, indexes] = [
      await createServerArchive('cassandra'),
      await createServerArchive('elasticsearch'),
    ]
    const toml = recordedToml
      .replace('[modules.mod_mam.pm]', '$&\nbackend = "cassandra"')
      .replace('[modules.mod_mam.muc]', '$&\nbackend = "elasticsearch"')
    const operator = operatorOf(inSql.database, `${toml}\n${keyspace.pool()}\n${indexes.pool()}`)
    await move((await createArchive('sqlite', { recorded: true })).operator, operator)
    const counts = async () =>
      Promise.all([keyspace, indexes, inSql].map(async (each) => (await each.read()).length))
    expect(await counts()).toEqual([35, 3, 9])
    expect((await operator.ask('mam stats')).months).toEqual([{ month: '2026-12', messages: 47 }])
    expect((await operator.ask('mam export --filename all.jsonl')).exported).toBe(47)

    await operator.ask('gdpr erase --user alice@localhost --yes')
    expect(await counts()).toEqual([18, 2, 8])
    expect((await operator.run('mam purge --orphans --yes')).stderr).toContain('has no orphans')
    expect((await operator.ask('mam purge --all --before 2027-01-01 --yes')).deleted).toBe(28)
    expect(await counts()).toEqual([0, 0, 0])
  })

  test('a released export goes into both, and what is not XML is named', async () => {
    const released = readFileSync(fixturePath('format-1/archive.jsonl'), 'utf8')
    const source = await createArchive('sqlite')
    const odd = [
      encodings.current(chat('bell \x07')),
      Buffer.of(131, 80, 0),
      Buffer.from('<m>\xff</m>', 'latin1'),
    ]
    await source.write(odd.map((payload, n) => incoming('dave@localhost', idAt('2020-01-01', n), payload)))
    const input = (await source.operator.run('mam export')).stdout

    for (const [kind, exit, imported] of [
      ['cassandra', 0, 3],
      ['elasticsearch', 1, 0],
    ]) {
      const operator = archiveOperator(await createServerArchive(kind))
      expect((await operator.ask('mam import', { input: released })).imported).toBe(
        released.match(/.+/g).length,
      )
      expect((await operator.run('mam verify')).exit).toBe(0)
      const outcome = await operator.run('mam import', { input })
      expect(outcome).toMatchObject({ exit, result: { imported, problemCount: 3 - imported } })
      expect(outcome.stderr + outcome.stdout).toMatch(
        exit ? /holds only XML, and it would not read back/ : /could not be converted/,
      )
    }
  })

  test('a rehearsal on a copy of the database leaves the archive server alone', async () => {
    const keyspace = await createArchive('cassandra', { recorded: true })
    const copy = await (await createDatabase('sqlite')).load()
    const operator = new Operator({ CTL_DATABASE: copy.url }).configure(movedTo(keyspace))
    expect((await operator.run('gdpr erase --user alice@localhost --yes')).stderr).toContain(
      'message archive (cassandra)',
    )
    expect((await operator.run('mam purge --all --before 2027-01-01 --yes')).message).toContain(
      'may be a copy',
    )
    expect(await keyspace.read()).toHaveLength(47)
  })
})

test('a cursor of the first release goes on where it was', async () => {
  const { operator } = await createArchive('sqlite', { recorded: true })
  const linesAfter = async (...place) => {
    const cursor = Buffer.from(JSON.stringify(place)).toString('base64url')
    return (await operator.ask(['graphql', `{mam{exportStep(cursor: "${cursor}"){lines}}}`])).lines.length
  }
  expect([await linesAfter('pm', '1', '9223372036854775807'), await linesAfter('muc', '', '0')]).toEqual([
    22, 8,
  ])
})
