import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { addOwners, anyEncoding, chat, idAt, pmRow } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { anyStanza, encodings, mutated } from '../../harness/stanzas'
import { available, onEachDatabase, operatorOf } from '../../harness/suites'

onEachDatabase('moving the archive', (newDatabase, kind) => {
  test('export and import move an archive to another database, and lose nothing', async () => {
    const [source, target] = [
      await (await newDatabase()).load(),
      await createDatabase(available[kind === 'sqlite' ? 'postgres' : 'sqlite'] ?? 'sqlite'),
    ]
    const details = fc.record({
      from_jid: fc.constantFrom(
        '',
        '/a@b/c',
        'bob',
        'bob/r',
        'other.org:bob',
        'other.org@bob/r',
        ':',
        'other.org:',
      ),
      remote_bare_jid: fc.constantFrom('', 'zoë', 'other.org:bob', ':'),
      remote_resource: fc.constantFrom('', 'r/é'),
      direction: fc.constantFrom('I', 'O'),
      is_groupchat: fc.boolean(),
      origin_id: fc.constantFrom(null, '', 'ó'),
      search_body: fc.constantFrom(null, '', "it's \\ 😀"),
    })
    const payloads = fc.tuple(anyStanza, fc.nat()).map(([stanza, n]) => anyEncoding(n)(stanza))
    await source.insert(
      'mam_message',
      fc
        .sample(fc.tuple(fc.oneof(payloads, mutated(payloads)), details), 600)
        .map(([message, more], n) => pmRow(n % 2 ? 1 : 5, idAt('2020-01-01', n), message, more)),
    )
    await addOwners(target, 'takes@the.first.number')

    const input = (await operatorOf(source).run('mam export')).stdout
    const importer = new Operator({ CTL_DATABASE: target.url })
    expect(await importer.ask('mam import --dryRun', { input })).toMatchObject({ imported: 647 })
    expect(
      await importer.ask('mam import', { input: input.split('\n').slice(0, 100).join('\r\n') }),
    ).toMatchObject({ imported: 100 })
    expect(await importer.ask('mam import', { input })).toMatchObject({ imported: 547, existing: 100 })

    const named = async (database) => {
      const { mam_message, mam_muc_message, mam_server_user } = await database.dump()
      const names = new Map(
        mam_server_user.map((row) =>
          row
            .match(/^id=(\d+) (.*)/)
            .slice(1)
            .map((part) => part.replace(/[^ -~]+/, '?')),
        ),
      )
      // MySQL gives some text columns as bytes, which the dump shows as latin1.
      const plain = (row) =>
        row.replace(
          / (from_jid|remote_\w+|origin_id)=(\S*)/g,
          (_all, name, value) =>
            ` ${name}=${database.kind === 'mysql' ? Buffer.from(value, 'latin1') : value}`,
        )
      return [...mam_message, ...mam_muc_message]
        .map((row) =>
          row
            .replace(/(?<=(user|room|sender)_id=)\d+/g, (id) => names.get(id))
            .replace(/=true$/, '=1')
            .replace(/=false$/, '=0'),
        )
        .map(plain)
        .sort()
    }
    expect(await named(target)).toEqual(await named(source))
  })
})

test('bad lines of an import are listed, and the rest go in; CSV is text, and is not taken back', async () => {
  const source = await (await createDatabase('sqlite')).load()
  await source.insert('mam_message', [pmRow(7, 1n, encodings.xml(chat('=1+1, "Thắng"')))])
  const exporter = operatorOf(source)
  const [good, other] = (await exporter.run('mam export --user frank@example.test')).stdout.split('\n')
  const input = [
    good,
    other.slice(0, 50),
    other.replace('"version":1', '"version":2'),
    other.replace(/"id":"(\d+)"/, '"id":$1'),
  ].join('\n')
  const { exit, result } = await new Operator().run('mam import', { input })
  expect([exit, result.imported, ...result.problems.map(({ id }) => id)]).toEqual([
    1,
    1,
    'line 2',
    'line 3',
    'line 4',
  ])

  await exporter.ask('mam export --user frank@example.test --format csv --filename a.csv')
  expect(readFileSync(exporter.path('a.csv'), 'utf8')).toContain(`,"'=1+1, ""Thắng""",`)
  expect((await exporter.run('mam import --filename a.csv')).code).toBe('not_an_export')
})
