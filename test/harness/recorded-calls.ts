import { expect } from 'vitest'
import { presign } from '../../src/backends/s3/presign'

const recordedBucket = {
  url: 'http://127.0.0.1:59000/mybucket',
  region: 'eu-west-1',
  accessKeyId: 'PEERMADEUPKEYID',
  secretAccessKey: 'peer-made-up-secret',
}

export const signingTime = (url) =>
  new Date(url.searchParams.get('X-Amz-Date').replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:'))

/** The URL that signing this call gives, with the token and the time of `putUrl`. */
function signAgain(argv, putUrl) {
  const flag = (name) => (argv.includes(name) ? argv[argv.indexOf(name) + 1] : '')
  const url = new URL(putUrl)
  return presign(recordedBucket, {
    method: 'PUT',
    key: `${url.pathname.split('/')[2]}/${flag('--filename')}`,
    headers: {
      'content-length': `${Number(flag('--size'))}`,
      ...(flag('--contentType') && { 'content-type': flag('--contentType') }),
      ...(flag('--domain') === 'example.test' && { 'x-amz-acl': 'public-read' }),
    },
    expiresInSeconds: Number(flag('--timeout')),
    signedAt: signingTime(url),
  })
}

/** Without message texts, list order, and the text of rejected rows. */
function values(value, key) {
  if (Array.isArray(value))
    return /^invalid/.test(key) ? value.length : value.map((item) => values(item)).sort()
  if (typeof value !== 'object' || value === null) return value
  const entries = Object.entries(value).filter(([name]) => name !== 'message')
  return Object.fromEntries(entries.map(([name, item]) => [name, values(item, name)]))
}

const slotIn = (stdout) => JSON.parse(stdout).data.httpUpload.getUrl
const withoutToken = (url) => url.replace(/[0-9a-f]{64}/, 'TOKEN')

const levels = {
  exit() {},
  bytes: (call, actual) => expect(actual.stdout).toBe(call.stdout),
  values: (call, actual) => expect(values(actual.json)).toEqual(values(JSON.parse(call.stdout))),
  code: (call, actual) => expect(actual.code).toBe(JSON.parse(call.stdout).errors[0].extensions.code),
  async path(call, { result }) {
    expect(withoutToken(result.getUrl)).toBe(withoutToken(slotIn(call.stdout).getUrl))
    expect(result.putUrl.split('?')[0]).toBe(result.getUrl)
    expect(result.putUrl).toBe(await signAgain(call.argv, result.putUrl))
  },
  async signature(call, actual) {
    await levels.path(call, actual)
    const { putUrl } = slotIn(call.stdout)
    expect(await signAgain(call.argv, putUrl)).toBe(putUrl)
  },
}

/** Runs a call of recorded/cli.jsonl, and holds it to its `match` level. */
export async function replay(operator, call) {
  for (const [name, content] of Object.entries(call.files ?? {})) operator.write(name, content)
  const actual = await operator.run(call.argv)
  try {
    expect(actual.exit).toBe(call.exit)
    await levels[call.match](call, actual)
  } catch (error) {
    error.message = `ctl ${call.argv.join(' ').slice(0, 200)}\n${error.message}\n${actual.stdout}${actual.stderr}`
    throw error
  }
}
