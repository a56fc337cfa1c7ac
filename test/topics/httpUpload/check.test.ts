import { randomBytes } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { createBucket, uploadToml } from '../../harness/buckets'
import { closedUrl } from '../../harness/clusters'
import { http, listen } from '../../harness/http'
import { Operator } from '../../harness/operator'
import { available } from '../../harness/suites'

async function failures(operator, options) {
  const { exit, result, stdout } = await operator.run('httpUpload check --domain localhost', options)
  const failed = result.steps.filter(({ status }) => status === 'failed')
  expect(exit).toBe(failed.length > 0 ? 1 : 0)
  expect(stdout).not.toMatch(/testing|X-Amz-Signature/)
  return Object.fromEntries(failed.map(({ step, code, advice }) => [step, advice && code]))
}

/** Swift serves anonymous requests only under its own path, where S3 serves them at the bucket's URL. */
async function likeS3(bucket) {
  const origin = await listen((incoming, outgoing) => {
    const isAnonymous = incoming.method === 'OPTIONS' || !incoming.url.includes('?')
    const path = isAnonymous ? `/v1/AUTH_test${incoming.url.split('?')[0]}` : incoming.url
    const forwarded = request(available.swift + path, {
      method: incoming.method,
      headers: incoming.headers,
      agent: false,
    })
    incoming.pipe(
      forwarded.on('response', (response) =>
        response.pipe(outgoing.writeHead(response.statusCode, response.headers)),
      ),
    )
  })
  return bucket.url.replace(available.swift, origin)
}

const isPublic = { 'x-container-read': '.r:*' }
const allowsPages = { 'x-container-meta-access-control-allow-origin': 'https://localhost' }

describe.skipIf(!available.swift)('httpUpload check on Swift', () => {
  test.each([
    ['a healthy bucket', {}, {}],
    ['a key with a leading space', { secret: ' testing' }, { upload: 'key' }],
    ['a wrong secret', { secret: 'other' }, { upload: 'key' }],
    ['an unknown key', { key: 'nobody:else' }, { upload: 'key' }],
    ['a wrong region', { region: 'eu-west-1' }, { upload: 'region' }],
    ['a missing bucket', { suffix: '-typo' }, { upload: 'missing_bucket' }],
    ['a private bucket', { container: allowsPages }, { download: 'private_bucket' }],
    ['a bucket without CORS', { container: isPublic }, { cors: 'cors' }],
    ['a clock 5 minutes behind', { clockOff: -300_000 }, { upload: 'clock', clock: 'clock' }],
    ['a clock 5 minutes ahead', { clockOff: 300_000 }, { clock: 'clock' }],
  ])(
    'with %s names the cause, and leaves no object',
    async (_name, {
      container = { ...isPublic, ...allowsPages },
      suffix = '',
      clockOff,
      ...keys
    }, expected) => {
      const bucket = await createBucket(container)
      const operator = new Operator().configure(uploadToml((await likeS3(bucket)) + suffix, keys))
      const clock = `const Real = Date; const now = () => Real.now() + ${clockOff}
      globalThis.Date = class extends Real { static now = now; constructor(...args) { super(...(args.length ? args : [now()])) } }`
      const env = clockOff && { NODE_OPTIONS: `--require ${operator.write('clock.cjs', clock)}` }
      expect(await failures(operator, { env })).toMatchObject(expected)
      if (!clockOff) expect(Object.keys(await failures(operator))).toEqual(Object.keys(expected))
      if (!clockOff) expect(await bucket.objects()).toEqual([])
    },
  )

  test('put uploads a file with the ACL, or names the cause', async () => {
    const bucket = await createBucket()
    const operator = new Operator().configure(uploadToml(bucket.url, { more: 's3.add_acl = true' }))
    const content = randomBytes(3_000_000)
    operator.write('б 1.jpg', content)
    const { stdout } = await operator.run(['httpUpload', 'put', 'б 1.jpg', '--output', 'plain'])
    const { bytes, headers } = await http(bucket.publicUrl(stdout.trim()))
    expect([bytes.equals(content), headers['content-type']]).toEqual([true, 'image/jpeg'])
    operator.configure(uploadToml(bucket.url, { region: 'eu-west-1' })).write('a.txt', 'a')
    expect((await operator.run('httpUpload put a.txt')).message).toContain('Set s3.region to "us-east-1"')
  })
})

test('an ACL that is refused, which Swift cannot show, and a bucket out of reach are named', async () => {
  const refusing = await listen((_request, response) =>
    response.writeHead(400).end('<Error><Code>AccessControlListNotSupported</Code></Error>'),
  )
  expect(
    await failures(new Operator().configure(uploadToml(refusing, { more: 's3.add_acl = true' }))),
  ).toEqual({ upload: 'acl_refused' })
  expect(await failures(new Operator().configure(uploadToml(await closedUrl())))).toEqual({
    upload: 'unreachable',
  })
})

test('the built-in store passes, and keeps no test file', async () => {
  const operator = new Operator()
  await operator.serve()
  expect(await failures(operator)).toEqual({})
  expect(readdirSync(join(operator.home, 'uploads'))).toEqual(['store.json'])
  operator.write('empty', '')
  expect([
    (await operator.run('httpUpload put empty')).code,
    (await operator.run('httpUpload put missing')).code,
  ]).toEqual(['invalid_file', 'file_not_found'])
})

test.each(['multiregion-uploads', 'expired-or-not-valid'])(
  'a refusal is judged by its code, though it names the bucket %s',
  async (name) => {
    const refusing = await listen((_request, response) =>
      response
        .writeHead(403, { date: new Date(Date.now() - 5000).toUTCString() })
        .end(
          `<Error><Code>AccessDenied</Code><Message>User is not authorized to perform: s3:PutObject on resource: "arn:aws:s3:::${name}/a"</Message></Error>`,
        ),
    )
    expect(await failures(new Operator().configure(uploadToml(`${refusing}/${name}`)))).toEqual({
      upload: 'access_denied',
    })
  },
)
