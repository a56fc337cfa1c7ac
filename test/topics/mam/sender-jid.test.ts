import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, statSync, symlinkSync } from 'node:fs'
import { setImmediate as yieldTurn } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { fixtureLines, fixturePath } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { element, encodings, frame, groupchat } from '../../harness/stanzas'
import { available } from '../../harness/suites'

const operator = Object.assign(new Operator(), { reusesProcess: false })
const answerFor = (want) => (typeof want === 'number' ? `${want}\n` : `${Buffer.byteLength(want)}\n${want}`)
const good = frame(encodings.legacy(groupchat('a@b')))

describe.each(['eterm', 'xml'])('the recorded %s cases', (mode) => {
  const cases = fixtureLines('mam/sender-jid-cases.jsonl').filter((each) => each.mode === mode)
  const frames = cases.map(({ payloadBase64 }) => frame(Buffer.from(payloadBase64, 'base64')))
  const answers = cases.map(({ want }) => answerFor(want))

  test('pass from stdin and from a file, with no state on disk', async () => {
    const expected = { exit: 0, stdout: answers.join(''), stderr: '' }
    expect(await operator.run(`mam senderJid ${mode}`, { input: Buffer.concat(frames) })).toMatchObject(
      expected,
    )
    expect(
      await operator.run(['mam', 'senderJid', mode, operator.write('frames', Buffer.concat(frames))]),
    ).toMatchObject(expected)
    expect(existsSync(operator.home)).toBe(false)
  })

  test('pass a byte at a time, each answered before the next is sent', async () => {
    const { child, stdout, finished } = operator.start(`mam senderJid ${mode}`)
    for (const [index, bytes] of frames.entries()) {
      for (const byte of bytes) {
        child.stdin.write(Buffer.of(byte))
        await yieldTurn()
      }
      await waitFor(cases[index].name, () => stdout() === answers.slice(0, index + 1).join(''), 20_000)
    }
    child.stdin.end()
    expect((await finished).exit).toBe(0)
  })
})

test.skipIf(!available.erlang).each([
  ['eterm', 'current'],
  ['compressed', 'legacy'],
  ['xml', 'legacy'],
])('a long %s stream from an Erlang VM is answered in order', async (format, shape) => {
  execFileSync('escript', [
    fixturePath('mam/mam-corpus.escript'),
    format,
    shape,
    '60000',
    '1',
    operator.path('corpus'),
  ])
  const { stdout } = await operator.run(`mam senderJid ${format === 'xml' ? 'xml' : 'eterm'} corpus.in`)
  expect(stdout === readFileSync(operator.path('corpus.expected'), 'utf8')).toBe(true)
})

test('bursts from a pipe are answered in full while the writer waits, and up to a bad length line', async () => {
  const { child, stdout, finished } = operator.start('mam senderJid eterm')
  const jids = Array.from({ length: 3000 }, (_, index) => `żółć${index}@b`)
  const frames = jids.map((jid) => frame(encodings.currentCompressed(groupchat(jid, 'text'))))
  let expected = ''
  const send = (from, to) => {
    expected += jids.slice(from, to).map(answerFor).join('')
    child.stdin.write(Buffer.concat(frames.slice(from, to)))
  }
  // Other threads take the larger bursts, once they have started.
  for (let round = 0; round < 24; round++) {
    send(round, round + [2900, 1, 100][round % 3])
    await waitFor(`the answers of round ${round}`, () => stdout().length >= expected.length, 20_000)
  }
  for (let round = 0; round < 10; round++) send(round)
  // The pipe stays open: the end must not wait for the writer either.
  child.stdin.write('x')
  const { exit, stderr } = await finished
  expect([exit, stdout() === expected]).toEqual([1, true])
  expect(stderr).toContain('Bad length line')
})

test.each(Object.keys(encodings))('%s payloads past a limit get -1, and the stream goes on', async (name) => {
  const nested = (levels) => (levels === 0 ? 'text' : element('a', {}, nested(levels - 1)))
  const bodies = [nested(255), nested(256), 'x'.repeat(2 ** 24 - 500), 'x'.repeat(2 ** 24), 'small']
  const input = Buffer.concat(bodies.map((body) => frame(encodings[name](groupchat('a@b', body)))))
  const { stdout } = await operator.run(`mam senderJid ${name === 'xml' ? 'xml' : 'eterm'}`, { input })
  expect(stdout).toBe(['a@b', -1, 'a@b', -1, 'a@b'].map(answerFor).join(''))
})

test.each([
  ['12x\n', 'Bad length line'],
  ['-5\n', 'Bad length line'],
  ['5\r\nhello', 'Bad length line'],
  ['\n1\nx', 'Bad length line'],
  [`${'9'.repeat(30)}\n`, 'Bad length line'],
  ['10\nshort', 'The input ends in the frame'],
  ['10', 'The input ends in the frame'],
])('%j ends the stream with exit 1 and its offset', async (rest, cause) => {
  expect(
    await operator.run('mam senderJid eterm', { input: Buffer.concat([good, Buffer.from(rest)]) }),
  ).toMatchObject({
    exit: 1,
    stdout: '3\na@b',
    stderr: expect.stringContaining(`${cause} at byte offset ${good.length}`),
  })
})

test('an empty stream, an empty frame and a final newline are fine', async () => {
  expect(await operator.run('mam senderJid xml')).toMatchObject({ exit: 0, stdout: '' })
  expect(await operator.run('mam senderJid xml', { input: '0\n\n' })).toMatchObject({
    exit: 0,
    stdout: '-1\n',
  })
})

test('a closed pipe ends it quietly', async () => {
  const { child, finished } = operator.start('mam senderJid eterm')
  child.stdout.destroy()
  child.stdin.write(good)
  expect(await finished).toMatchObject({ exit: 0, stderr: '' })
})

test('DEBUG=1 appends reasons to a private file, but not through a symlink', async () => {
  const debug = (file) =>
    operator.run('mam senderJid eterm', { input: '3\nbad', env: { DEBUG: '1', CTL_DEBUG_FILE: file } })
  await debug('debug')
  await debug('debug')
  symlinkSync(operator.path('debug'), operator.path('link'))
  expect(await debug('link')).toMatchObject({
    exit: 0,
    stdout: '-1\n',
    stderr: expect.stringContaining('symbolic link'),
  })
  expect(readFileSync(operator.path('debug'), 'utf8')).toBe(
    'frame at byte offset 0: -1: it is not an Erlang term\n'.repeat(2),
  )
  expect(statSync(operator.path('debug')).mode & 0o777).toBe(0o600)
})
