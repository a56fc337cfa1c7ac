import { beforeAll, expect, test } from 'vitest'
import { onEachArchive } from '../../harness/any-archive'
import { addOwners, anyEncoding, chat, idAt, pmRow } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { fixtureJson } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { encodings } from '../../harness/stanzas'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

const answers = fixtureJson('recorded/answers.json')
// The searches were recorded before the last messages were sent.
const whenRecorded = ['--before', '2026-12-18T20:11:40Z']
const text = 'Hi, Thắng! cześć 😀 <&>'

onEachArchive('reading the archive', (newArchive) => {
  let archive
  let operator
  beforeAll(async () => {
    archive = await newArchive({ recorded: true })
    operator = archive.operator
  })
  const idsOf = async (...flags) =>
    (await operator.ask(['mam', 'search', ...whenRecorded, ...flags])).messages.map(
      ({ stanzaId }) => stanzaId,
    )

  test("gives a real server's answers", async () => {
    for (const { query, response } of answers.graphql.filter((each) => each.query.includes('Messages'))) {
      expect((await operator.run(['graphql', query])).json, query).toEqual(response)
    }
  })

  test('finds what a real server found', async () => {
    for (const { by, to, fields, ids, bodies } of answers.mam) {
      const words = fields['full-text-search']
      const flags = [
        ...(to ? ['--room', to] : ['--user', by]),
        ...(words ? ['--text', words] : []),
        ...(fields.with ? ['--with', fields.with] : []),
      ]
      // For text without a word, the server's answer is every message.
      const expected = /^(😀|%)$/.test(words) ? ids.filter((_, index) => bodies[index]?.includes(words)) : ids
      expect(await idsOf(...flags), flags.join(' ')).toEqual(expected)
    }
  })

  test('pages backwards, and keeps to both bounds', async () => {
    const { ids } = answers.mam[0]
    const seen = []
    let cursor = []
    do {
      const page = await operator.ask([
        'mam',
        'search',
        '--user',
        'alice@localhost',
        '--limit',
        '8',
        ...whenRecorded,
        ...cursor,
      ])
      seen.unshift(page.messages.map(({ stanzaId }) => stanzaId))
      cursor = page.cursor && ['--cursor', page.cursor]
    } while (cursor)
    expect(seen).toEqual([ids.slice(0, 8), ids.slice(8)])
    expect(
      await idsOf(
        '--user',
        'alice@localhost',
        '--after',
        '2026-12-18T21:11:30.613206+01:00',
        '--before',
        '2026-12-18 20:11:30.736109',
      ),
    ).toEqual(ids.slice(1, 3))
    for (const party of ['bob@localhost', 'lobby@muc.localhost/Bob B'])
      expect(await idsOf('--room', 'lobby@muc.localhost', '--with', party)).toEqual(['CONE3MC8J201'])
  })

  test('stats add up, with rooms under their domain', async () => {
    const { domains, largest, months } = await operator.ask('mam stats')
    const alices = (await archive.read()).filter(({ owner }) => owner === 'alice@localhost')
    expect(domains.map(({ domain, kind, messages }) => `${domain} ${kind} ${messages}`)).toEqual([
      'example.test muc 5',
      'example.test pm 4',
      'localhost muc 3',
      'localhost pm 35',
    ])
    expect(domains[3]).toMatchObject({
      oldest: '2026-12-18T20:11:30.492885Z',
      xml: archive.backend === 'elasticsearch' ? 35 : 0,
    })
    expect(largest).toContainEqual({
      archive: 'alice@localhost',
      messages: 17,
      bytes: Buffer.concat(alices.map(({ payload }) => payload)).length,
    })
    expect(months).toEqual([{ month: '2026-12', messages: 47 }])
    expect((await operator.run('mam verify')).exit).toBe(0)
  })

  test('an export has what the real server stored in SQL', async () => {
    const exported = async (from) =>
      (await from.run('mam export')).stdout
        .match(/.+/g)
        .map((line) => JSON.parse(line))
        // A tombstone has lost the origin id that its row keeps.
        .map(({ payload, backend, more, total, ...record }) =>
          JSON.stringify({ ...record, originId: record.retracted || record.originId }),
        )
        .sort()
    expect(await exported(operator)).toEqual(
      await exported(operatorOf(await (await createDatabase('sqlite')).load())),
    )
  })

  test('doctor finds it sound', async () => {
    const { steps } = (await operator.run('doctor --requestTimeout 1')).json.data.doctor
    expect(steps.filter(({ step, status }) => /database|schema/.test(step) && status === 'failed')).toEqual(
      [],
    )
    expect(steps).toContainEqual(
      expect.objectContaining({ step: 'archive', message: 'No problem in a sample of 47 messages.' }),
    )
  })
})

onEachDatabase('reading the archive', (newDatabase) => {
  test('a mixed table is read row by row, and its bad rows are reported', async () => {
    const database = await newDatabase()
    await addOwners(database, 'alice@localhost', 'room@muc.localhost')
    const first = 440378355948892673n
    const payloads = [0, 1, 2, 3, 4].map((n) => anyEncoding(n)(chat(text)))
    await database.insert(
      'mam_message',
      [...payloads, payloads[2].subarray(0, 40)].map((message, n) => pmRow(1, first + BigInt(n), message)),
    )
    await database.insert('mam_muc_message', [
      { id: first, room_id: 2, sender_id: 0, nick_name: '', message: payloads[0] },
    ])
    const mixed = operatorOf(database)

    const { messages } = await mixed.ask('mam search --user alice@localhost')
    expect(messages.map(({ body }) => body)).toEqual([text, text, text, text, text, null])
    expect(messages[0]).toMatchObject({
      id: '440378355948892673',
      stanzaId: 'C749P08HLCG1',
      timestamp: '2024-07-06T01:05:52.925362Z',
    })
    expect((await mixed.ask('mam search --user alice@localhost --text THẮNG')).messages).toHaveLength(5)
    expect((await mixed.ask('mam stats')).domains[1]).toMatchObject({ xml: 1, eterm: 2, compressed: 3 })
    const { exit, result } = await mixed.run('mam verify')
    expect(exit).toBe(1)
    expect(result.problems.map(({ id, code }) => [BigInt(id) - first, code])).toEqual([
      [4n, 'wrong_format'],
      [5n, 'unreadable'],
      [0n, 'no_sender'],
    ])
  })
})

test('a conversation reads as one, with retractions, and cannot steer the terminal', async () => {
  const database = await (await createDatabase('sqlite')).load()
  await database.insert('mam_message', [
    pmRow(1, idAt('2027-01-01'), encodings.legacy(chat('\x1b[2Jone\ntwo'))),
  ])
  const { stdout } = await operatorOf(database).run(
    'mam search --user alice@localhost --with bob@localhost --output table',
  )
  expect(stdout).toContain(
    '── 2026-12-18 (UTC) ──\n20:11:30 alice@localhost → bob@localhost\n    Hello Bob, lunch at the Café today?\n20:11:30 bob@localhost\n',
  )
  expect(stdout).toContain(
    '    (retracted)\n20:11:33 alice@localhost → bob@localhost\n    (retracts origin-2)\n',
  )
  expect(stdout).toContain('    \\u001b[2Jone\n    two\n')
})

test('the pm section overrides the limit and the JID format', async () => {
  const database = await (await createDatabase('sqlite')).load({
    users: fixtureJson('recorded/rows.json').users,
  })
  await addOwners(database, 'alice@localhost')
  const whole = { from_jid: 'bob@other.org/res', remote_bare_jid: 'bob@other.org' }
  await database.insert(
    'mam_message',
    [1, 2, 3].map((n) => pmRow(1, idAt('2020-01-01', n), encodings.xml(chat('x')), whole)),
  )
  const toml = `${minimalToml}[modules.mod_mam_meta]\nmax_result_limit = 9\npm = { max_result_limit = 2, db_jid_format = "mam_jid_rfc" }`
  const { limit, stanzas } = await operatorOf(database, toml).ask(
    'stanza getLastMessages --caller alice@localhost --with bob@other.org',
  )
  expect([limit, ...stanzas.map(({ sender }) => sender)]).toEqual([
    2,
    'bob@other.org/res',
    'bob@other.org/res',
  ])
})

test.each([
  ['riak', 'unsupported_archive', /riak is not supported.*senderJid/],
  ['cassandra', 'no_database', /no \[outgoing_pools.cassandra.default\]/],
  ['elasticsearch', 'no_database', /no \[outgoing_pools.elastic.default\]/],
])('an archive in %s without a pool is refused', async (backend, code, message) => {
  const operator = new Operator().configure(
    `${minimalToml}[modules.mod_mam]\nbackend = "${backend}"\npm = {}`,
  )
  for (const command of ['stats', 'search --user a@localhost', 'purge --all --olderThan 1d --yes'])
    expect(await operator.run(`mam ${command}`)).toMatchObject({
      exit: 1,
      code,
      message: expect.stringMatching(message),
    })
})
