// The long jobs, alike on every backend.
import { expect, test } from 'vitest'
import { essence, onEachArchive, recordedMessages } from '../../harness/any-archive'
import { chat, idAt, incoming, oldRoomMessages, withSenders } from '../../harness/archives'

const lineKeys = (text) =>
  (text.match(/.+/g) ?? []).map((line) => JSON.parse(line)).map(({ archive, id }) => `${archive} ${id}`)

onEachArchive('an archive job', (newArchive) => {
  test('purge deletes exactly the older messages of its selection', async () => {
    const archive = await newArchive({ recorded: true })
    // These differ from the cutoff by less than a JavaScript number can tell.
    const near = [
      idAt('2020-01-01', -1, 254),
      idAt('2020-01-01', -1, 255),
      idAt('2020-01-01', 0, 0),
      idAt('2020-01-01', 0, 1),
    ]
    const extra = ['dave@localhost', 'dave@xlocalhost'].flatMap((owner) =>
      near.map((id) => incoming(owner, id, archive.encode(chat('x')))),
    )
    await archive.write(extra)
    let left = [...recordedMessages(), ...extra]
    const [midway, later] = ['2026-12-18T20:11:33Z', '2027-01-01']
    for (const [flags, before, owners] of [
      ['--domain localhost --batchSize 1', '2020-01-01', /[@.]localhost$/],
      ['--user alice@localhost --batchSize 4', midway, /^alice@/],
      ['--room lobby@muc.localhost', later, /^lobby@/],
      ['--domain example.test', later, /example.test$/],
      ['--domain xlocalhost', later, /xlocalhost$/],
      ['--all --batchSize 3', midway, /./],
    ]) {
      const stays = left.filter(({ owner, id }) => !owners.test(owner) || id >= idAt(before, 0, 0))
      expect(stays.length, flags).toBeLessThan(left.length)
      for (const mode of ['--dryRun', '--yes'])
        expect(
          (await archive.operator.ask(`mam purge ${flags} --before ${before} ${mode}`)).deleted,
          flags,
        ).toBe(left.length - stays.length)
      left = stays
      expect(essence(await archive.read()), flags).toEqual(essence(left))
    }
    expect((await archive.operator.run('mam stats --domain *localhost')).code).toBe('domain_not_found')
  })

  test('each gets through more archives, and larger messages, than one step takes', async () => {
    const archive = await newArchive()
    const { operator, encode } = archive
    const messages = [
      ...Array.from({ length: 1100 }, (_, n) =>
        incoming(`u${n}@localhost`, idAt('2021-01-01'), encode(chat(`${n}`))),
      ),
      ...Array.from({ length: 6 }, (_, n) =>
        incoming('u7@localhost', idAt('2020-01-01', n), encode(chat('x'.repeat(10 ** 6)))),
      ),
      ...Array.from({ length: 1500 }, (_, n) =>
        incoming('busy@localhost', idAt('2021-01-01', n), encode(chat(`needle${n}x`))),
      ),
    ]
    await archive.write(messages)
    const { months, largest } = await operator.ask('mam stats')
    expect(months).toEqual([
      { month: '2020-01', messages: 6 },
      { month: '2021-01', messages: 2600 },
    ])
    expect(Object.fromEntries(largest.slice(0, 2).map((each) => [each.archive, each.messages]))).toEqual({
      'u7@localhost': 7,
      'busy@localhost': 1500,
    })
    expect((await operator.ask('mam verify --domain localhost')).examined).toBe(2606)
    expect((await operator.ask('mam search --user u7@localhost')).messages[0].body).toHaveLength(10 ** 6)
    expect(
      (await operator.ask('mam search --user busy@localhost --text needle3x')).messages.map(
        ({ body }) => body,
      ),
    ).toEqual(['needle3x'])

    const shares = []
    for (const shard of [1, 2, 3])
      shares.push(lineKeys((await operator.run(`mam export --shard ${shard}/3`)).stdout))
    expect(shares.flat().sort()).toEqual(messages.map(({ owner, id }) => `${owner} ${id}`).sort())
    expect(Math.min(...shares.map(({ length }) => length))).toBeGreaterThan(200)

    expect((await operator.ask('mam export --domain localhost --filename a.jsonl')).exported).toBe(2606)
    expect(
      (await operator.ask('mam purge --domain localhost --before 2021-01-01T00:00:00.001Z --yes')).deleted,
    ).toBe(2106)
    for (const flags of [' --dryRun', ''])
      expect(await operator.ask(`mam import --filename a.jsonl${flags}`)).toMatchObject({
        imported: 2106,
        existing: 500,
      })
    expect(essence(await archive.read())).toEqual(essence(messages))
  })

  test('migrateSenders takes an archive from 3.3.0, in shards or whole, and again', async () => {
    const archive = await newArchive({ version: '3.3.0' })
    const { operator } = archive
    const messages = oldRoomMessages(900, archive.encode)
    const notice = {
      ...messages[0],
      id: 1n,
      from: messages[0].owner,
      payload: archive.encode(chat('no sender')),
    }
    await archive.write([...messages, notice])
    const codesOfDoctor = async () =>
      (await operator.run('doctor --requestTimeout 1')).json.data.doctor.steps
        .filter(({ step }) => step === 'schema')
        .map(({ code }) => code)
    expect(await codesOfDoctor()).toContain('old_archive')
    expect((await operator.ask('mam migrateSenders --dryRun')).migrated).toBe(901)
    const erasure = await operator.run('gdpr erase --user user0@example.com --dryRun')
    if (archive.backend === 'rdbms') expect(erasure.message).toContain('ctl database upgrade')
    else expect(erasure.stderr).toContain('migrateSenders')

    const results = await Promise.all(
      [1, 2, 3].map((shard) => operator.ask(`mam migrateSenders --yes --shard ${shard}/3`)),
    )
    expect(results.reduce((sum, { migrated }) => sum + migrated, 0)).toBe(900)
    expect(essence(await archive.read())).toEqual(essence([...withSenders(messages), notice]))
    expect(await operator.ask('mam migrateSenders --yes')).toMatchObject({
      migrated: 0,
      problems: [{ id: '1', archive: notice.owner, code: 'no_sender' }],
    })
    expect(
      (
        await operator.ask('mam search --room r0@muc.localhost --with user0@example.com --limit 2')
      ).messages.map(({ body }) => body),
    ).toEqual(['861', '882'])
  })

  test('convert reaches every message, or says that there is only XML', async () => {
    const archive = await newArchive({ recorded: true })
    const convert = (to) =>
      archive.operator.run(`mam convert --to ${to} --yes --nodeUrl a@localhost=http://127.0.0.1:1`)
    await archive.database.query('DELETE FROM discovery_nodes')
    if (archive.backend === 'elasticsearch') {
      const holdsOnlyXml = expect.stringContaining('holds only XML')
      expect(await convert('eterm')).toMatchObject({
        exit: 1,
        code: 'unsupported_format',
        message: holdsOnlyXml,
      })
      return expect(await convert('xml')).toMatchObject({
        exit: 0,
        result: { converted: 0 },
        stderr: holdsOnlyXml,
      })
    }
    for (const [to, head] of [
      ['xml', '<m'],
      ['compressed', '\x83P'],
    ]) {
      expect((await convert(to)).result).toMatchObject({ converted: 47, skipped: 0 })
      const messages = await archive.read()
      expect(new Set(messages.map(({ payload }) => payload.toString('latin1', 0, 2)))).toEqual(
        new Set([head]),
      )
      expect(essence(messages)).toEqual(essence(recordedMessages()))
    }
  })
})
