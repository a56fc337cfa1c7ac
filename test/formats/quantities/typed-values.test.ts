import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { readDuration } from '../../../src/formats/quantities/duration'
import { readSize } from '../../../src/formats/quantities/size'
import { readTime } from '../../../src/formats/quantities/time'
import { formatMicroseconds, parseMicroseconds } from '../../../src/support/time'
import { Operator } from '../../harness/operator'
import { startNode } from '../../harness/stand-in-node'

const mistake = (problem) => new Error(problem)
const DAY = 86_400_000

describe('a time', () => {
  test.each([
    [
      '2024-07-01T00:00:00.000000Z',
      [
        '2024/07/01',
        '2024.7.1',
        '1 July 2024',
        '1st of Jul, 2024',
        'July 1, 2024',
        '01-JUL-2024',
        '2024-07-01 UTC',
        ' Monday, 1 July 2024 ',
        '2024-07-01 12am',
        '1719792000',
        '1719792000000',
      ],
    ],
    [
      '2024-07-01T09:00:00.000000Z',
      [
        '2024-7-1 9:00',
        '2024-07-01 09:00:00 UTC',
        '1 July 2024 at 9am',
        'Mon Jul  1 09:00:00 UTC 2024',
        'Mon, 01 Jul 2024 11:00:00 +0200',
        'Mon Jul 01 2024 11:00:00 GMT+0200 (Central European Summer Time)',
        '20240701T090000Z',
        '01/Jul/2024:03:00:00 -0600',
        '9:00 1 July 2024',
      ],
    ],
    ['2024-07-31T21:30:00.000000Z', ['31.07.2024 21:30', '7/31/2024, 9:30:00\u202fPM']],
    [
      '2024-07-01T09:00:00.000001Z',
      ['2024/7/1 9:00:00.000001', '2024-07-01 09:00:00,000001', '1719824400.000001', '1719824400000001'],
    ],
    ['1970-08-23T06:25:01.000000Z', ['@20240701']],
  ])('%s has many spellings', (time, spellings) => {
    for (const text of spellings) expect([text, readTime(text, mistake)]).toEqual([text, time])
  })

  test.each([
    [/1 February or 2 January/, ['01/02/2024', '1.2.2024 9:00']],
    [/could be the year/, ['24-07-01']],
    [/zone CST/, ['2024-07-01 9:00 CST', '2024-07-01 CST', 'Mon Jul 1 09:00:00 CST 2024']],
    [/a date or seconds/, ['20240701', '2024', '0', '2024070109', '202407010900', '9407010900']],
    [/says Tuesday/, ['Tue 1 July 2024']],
    [
      /must be a time/,
      [
        '',
        'yesterday',
        'July 2024',
        '1 July',
        '30 Feb 2024',
        '2024-13-01',
        '2024-07-01 25:00',
        '2024-07-01 13pm',
        '2024-07-01 9',
        '1969-12-31',
        '1 Ju 2024',
        '2024-07-01 9:00 +25',
        '@99999999999999999',
      ],
    ],
  ])('is refused with %s', (cause, spellings) => {
    for (const text of spellings) expect(() => readTime(text, mistake), text).toThrow(cause)
  })

  test('in a form of the API keeps its meaning', () => {
    const time = fc.bigInt(86_400_000_000n, 32_000_000_000_000_000n).map(formatMicroseconds)
    const zone = fc.constantFrom('', 'Z', 'z', ' Z', ' ', '+02', ' -0330', '+09:00', '-00:00')
    const parts = fc.tuple(time, fc.constantFrom(...'Tt '), fc.constantFrom(16, 19, 21, 26), zone)
    fc.assert(
      fc.property(parts, ([full, separator, length, end]) => {
        const text = full.slice(0, length).replace('T', separator) + end
        expect(parseMicroseconds(readTime(text, mistake))).toBe(parseMicroseconds(text))
      }),
      { seed: 1, numRuns: 500 },
    )
  })
})

test('durations and sizes have their units', () => {
  const durations = {
    '30 days': 30 * DAY,
    '30D': 30 * DAY,
    '2 weeks': 14 * DAY,
    '1h 30min': 5_400_000,
    '1.5s': 1500,
  }
  for (const [text, value] of Object.entries(durations)) expect(readDuration(text, mistake)).toBe(value)
  for (const text of ['', '30', '-1d', '1,5h', '1d2', '3 moons', 'd', '1e3s'])
    expect(() => readDuration(text, mistake), text).toThrow(/a unit/)
  const sizes = { '10MB': 1e7, '10 mib': 10 * 2 ** 20, '1.001kB': 1001, '7 bytes': 7, '5GiB': 5 * 2 ** 30 }
  for (const [text, value] of Object.entries(sizes)) expect(readSize(text, mistake)).toBe(value)
  for (const text of ['10M', '1,000', 'MB', '-1kB']) expect(() => readSize(text, mistake), text).toThrow()
})

describe('on the command line', () => {
  const purge = (...flags) => new Operator().run(['mam', 'purge', '--all', '--dryRun', ...flags])

  test('a cutoff is read in UTC, or refused by name', async () => {
    const operator = new Operator({ TZ: 'Asia/Tokyo' })
    const { before } = await operator.ask([
      'mam',
      'purge',
      '--all',
      '--dryRun',
      '--before',
      '1 July 2024 9:00',
    ])
    expect(before).toBe('2024-07-01T09:00:00.000000Z')
    expect(await purge('--before', '01/02/2024')).toMatchObject({
      exit: 1,
      code: 'input_coercion',
      message: expect.stringMatching(/^--before is ambiguous/),
    })
    expect((await purge('--olderThan', '6M')).stderr).toContain('minutes or months')
  })

  test.each([
    ['30 days', 30],
    ['6mo', 186],
    ['1y', 366],
  ])('--olderThan %s is %i days', async (age, days) => {
    const { result } = await purge('--olderThan', age, '--pause', '2 Seconds', '--requestTimeout', '1 minute')
    expect((Date.now() - Date.parse(result.before)) / DAY).toBeCloseTo(days, 2)
  })

  test('an upload takes units in its size, its timeout and its limit', async () => {
    const operator = new Operator({ CTL_MAX_FILE_SIZE: '10MB' })
    const getUrl = (flags, env) =>
      operator.run(`httpUpload getUrl --domain localhost --filename a ${flags}`, { env })
    expect((await getUrl('--size 10MB --timeout 10min')).result.putUrl).toContain('X-Amz-Expires=600&')
    expect((await getUrl('--size 10000001 --timeout 1')).code).toBe('file_too_large_error')
    expect((await getUrl('--size 1.1KiB --timeout 1')).stderr).toContain('whole number of bytes')
    expect((await getUrl('--size 1 --timeout 10m')).stderr).toContain('minutes or months')
    expect((await getUrl('--size 1000 --timeout 1', { CTL_MAX_FILE_SIZE: '1e3' })).exit).toBe(0)
    expect((await getUrl('--size 1 --timeout 1', { CTL_MAX_FILE_SIZE: '10M' })).code).toBe('invalid_setting')
  })

  test('a node gets the forms of its API', async () => {
    const node = await startNode({
      last: { countActiveUsers: () => 1 },
      offline: { deleteOldMessages: () => 'ok' },
    })
    const operator = new Operator({ CTL_ENDPOINT: node.url, CTL_AUTH: 'admin:secret' })
    for (const time of ['1719824400.000001', '9999-12-31T23:59:59Z'])
      await operator.ask(`last countActiveUsers --domain localhost --timestamp ${time} --requestTimeout 1mo`)
    await operator.ask('offline deleteOldMessages --domain localhost --days 2w')
    expect((await operator.run('offline deleteOldMessages --domain localhost --days 36h')).exit).toBe(1)
    expect(node.calls.flatMap(({ args }) => args?.timestamp ?? args?.days ?? [])).toEqual([
      '2024-07-01T09:00:00.000001Z',
      '9999-12-31T23:59:59Z',
      14,
    ])
  })
})
