import { appendFileSync, readFileSync, statSync, truncateSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { stanzaIdOf } from '../../../src/formats/archive/message-id'
import { createArchive, essence, onEachArchive } from '../../harness/any-archive'
import { chat, idAt, incoming, oldRoomMessages, pmRow, withSenders } from '../../harness/archives'
import { post } from '../../harness/http'
import { waitFor } from '../../harness/processes'
import { available } from '../../harness/suites'

const PURGE = 'mam purge --all --before 2021-01-01 --keep kept.jsonl --yes'

function messagesFor({ encode }, count) {
  const said = (n, from, time = '2020-01-01') =>
    incoming('alice@localhost', idAt(time, n), encode(chat(`${n}`)), from)
  return [
    ...['zoë@other.org/a', 'zoe@other.org/a', 'zoe@other.org/b', 'bob@localhost/a'].map((from, n) =>
      said(n, from),
    ),
    said(4, 'bob@localhost/a', '2022-01-01'),
    ...withSenders(oldRoomMessages(count, encode)),
  ]
}

async function filled(creating, count = 21) {
  const archive = await creating
  const messages = messagesFor(archive, count)
  await archive.write(messages)
  return { archive, messages, operator: archive.operator, stored: async () => essence(await archive.read()) }
}

onEachArchive('a purge', (newArchive) => {
  test('of a kind, a conversation or a message deletes only that, and an import undoes it', async () => {
    const { messages, operator, stored } = await filled(newArchive())
    let left = messages
    async function purge(flags, isGone) {
      const count = left.filter(isGone).length
      expect((await operator.ask(`mam purge ${flags} --batchSize 3 --yes`)).deleted, flags).toBe(count)
      left = left.filter((each) => !isGone(each))
      expect(await stored(), flags).toEqual(essence(left))
    }
    const [alice, room, keep] = ['--user alice@localhost', '--room r0@muc.localhost', '--keep kept.jsonl']
    expect((await operator.ask(`mam purge ${alice} --with zoe@other.org --dryRun`)).deleted).toBe(2)
    await purge(`${alice} --with zoe@other.org ${keep}`, ({ from }) => from.startsWith('zoe@'))
    await purge(`${alice} --id ${stanzaIdOf(messages[4].id)} ${keep}`, (each) => each === messages[4])
    await purge(`${room} --with user0@example.com ${keep}`, (each) => each.from === 'r0@muc.localhost/nick0')
    await purge(`--domain localhost --kind muc --before 2021-01-01 ${keep}`, ({ kind }) => kind === 'muc')
    expect(await operator.ask('mam import --filename kept.jsonl')).toMatchObject({
      imported: 24,
      existing: 0,
    })
    left = messages
    expect(await stored()).toEqual(essence(messages))

    await purge(`${room} --with r0@muc.localhost/nick3`, ({ from }) => from === 'r0@muc.localhost/nick3')
    await purge(`${alice} --id ${messages[3].id}`, (each) => each === messages[3])
    await purge(
      '--all --kind pm --before 2021-01-01',
      ({ kind, id }) => kind === 'pm' && id < idAt('2021-01-01'),
    )
    expect(await operator.run(`mam purge ${alice} --id ${messages[3].id} --yes`)).toMatchObject({
      exit: 1,
      code: 'message_not_found',
    })
  })
})

describe('purge --keep', () => {
  test.skipIf(!available.postgres)(
    'loses nothing, wherever it is killed, and only ever adds to its file',
    async () => {
      const { archive, messages, operator, stored } = await filled(createArchive('postgres'), 1500)
      const wholeLines = () => readFileSync(operator.path('kept.jsonl'), 'utf8').replace(/[^\n]*$/, '')
      const count = () => archive.database.count('mam_muc_message')
      let kept = ''
      for (let delay = 0; delay < 12; delay++) {
        const before = await count()
        const run = operator.start(`${PURGE} --batchSize 5`)
        await waitFor('a batch', async () => (await count()) < before)
        await sleep(delay)
        expect((await run.kill()).exit).toBe(null)
        expect(wholeLines().startsWith(kept)).toBe(true)
        kept = wholeLines()
      }
      await operator.ask(PURGE)
      expect(await stored()).toEqual(essence([messages[4]]))
      expect(await operator.run('mam import --filename kept.jsonl')).toMatchObject({ exit: 0, stderr: '' })
      expect(await stored()).toEqual(essence(messages))
      expect(statSync(operator.path('kept.jsonl')).mode & 0o777).toBe(0o600)
    },
  )

  test('goes on after a write that was cut at any place', async () => {
    const { messages, operator, stored } = await filled(createArchive('sqlite'))
    const path = operator.path('kept.jsonl')
    await operator.ask('mam export --filename whole.jsonl')
    const [line] = readFileSync(operator.path('whole.jsonl'), 'utf8').replace(',"more":true', '').split('\n')
    for (const [index, part] of [
      line.slice(0, 3),
      line.slice(0, 200),
      `${line.slice(0, -1)}\n`,
      line,
    ].entries()) {
      appendFileSync(path, part)
      await operator.ask(
        `mam purge --user alice@localhost --id ${messages[index].id} --keep kept.jsonl --yes`,
      )
    }
    expect(await operator.ask('mam import --filename kept.jsonl')).toMatchObject({
      imported: 4,
      existing: 1,
      problemCount: 0,
    })
    expect(await stored()).toEqual(essence(messages))
  })

  test('deletes nothing that it could not keep', async () => {
    const { archive, messages, operator, stored } = await filled(createArchive('sqlite'))
    operator.write('notes.txt', 'mine\n')
    for (const [keep, complaint] of [
      ['notes.txt', 'not an archive export'],
      ['/dev/null', 'not a plain file'],
      ['-', 'needs a file'],
      ['no/such/folder', 'no such file or directory'],
      ['kept.jsonl --user alice@localhost', 'Give one of'],
    ])
      expect(await operator.run(`${PURGE} --keep ${keep}`), keep).toMatchObject({
        exit: 1,
        stderr: expect.stringContaining(complaint),
      })
    expect(readFileSync(operator.path('notes.txt'), 'utf8')).toBe('mine\n')
    expect(await stored()).toEqual(essence(messages))

    const run = operator.start(`${PURGE} --batchSize 1 --pause 300ms`)
    await waitFor('a batch', async () => (await stored()).length < messages.length)
    truncateSync(operator.path('kept.jsonl'), 0)
    expect((await run.finished).message).toContain('is being written by another process')

    await archive.database.insert('mam_message', [pmRow(999, idAt('2020-01-01'), messages[0].payload)])
    expect(await operator.run(`${PURGE} --keep other.jsonl`)).toMatchObject({
      exit: 1,
      result: { skipped: 1 },
    })
    expect(await archive.database.count('mam_message WHERE user_id = 999')).toBe(1)
  })

  test('takes no key from outside its selection', async () => {
    const { messages, operator, stored } = await filled(createArchive('sqlite'))
    const { url } = await operator.serve()
    for (const [selection, { id }] of [
      ['user: "bob@localhost"', messages[0]],
      ['user: "alice@localhost"', messages[4]],
    ]) {
      const keys = `["${id} alice@localhost"]`
      const { json } = await post(
        url,
        `mutation { mam { purgeKept(${selection}, before: "2021-01-01T00:00:00Z", keys: ${keys}) { messages } } }`,
      )
      expect(json.errors[0].extensions.code).toBe('invalid_selection')
    }
    expect(await stored()).toEqual(essence(messages))
  })
})
