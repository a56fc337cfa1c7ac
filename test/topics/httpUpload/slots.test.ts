import { execFile } from 'node:child_process'
import { createHash, createHmac, randomBytes } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { beforeAll, describe, expect, test } from 'vitest'
import { createBucket, uploadToml } from '../../harness/buckets'
import { http, upload } from '../../harness/http'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { available } from '../../harness/suites'

const fileNames = ['one two.dat', 'б1.jpg', 'a+b%20#?.png', "it's (1)!*.png", 'dir/sub/f.txt']

function getUrl({ filename = 'a.txt', size = 7, contentType = 'text/plain', timeout = 600 } = {}, ...more) {
  const flags = Object.entries({ domain: 'localhost', filename, size, contentType, timeout })
  return ['httpUpload', 'getUrl', ...flags.flatMap(([name, value]) => [`--${name}`, `${value}`]), ...more]
}

/** What every store must do. `open` gives an operator, and the address at which a GET URL is served. */
function behavesLikeABucket(open) {
  let operator
  let publicUrl
  beforeAll(async () => {
    ;({ operator, publicUrl } = await open())
  })

  test.each(fileNames)('%s uploads and downloads, but not with another size or type', async (filename) => {
    const slot = await operator.ask(getUrl({ filename, contentType: 'Text/Plain;  charset=UTF-8' }))
    expect((await upload(slot, 'too long!')).status).toBe(403)
    expect((await upload(slot, 'qwerty\n', { 'Content-Type': 'text/html' })).status).toBe(403)
    expect((await upload(slot, 'qwerty\n')).status).toBe(200)
    expect((await http(publicUrl(slot.getUrl))).text).toBe('qwerty\n')
  })

  test.skipIf(!available.swift)('the curl command works in a shell, whatever the name', async () => {
    const filename = "-it's $(touch x) [1].txt"
    operator.write(filename, 'qwerty\n')
    const { stdout } = await operator.run(getUrl({ filename }, '--output', 'table'))
    await promisify(execFile)('sh', ['-c', /^curl .*/m.exec(stdout)[0]], {
      cwd: operator.directory,
      env: { PATH: process.env.PATH },
    })
    expect((await http(publicUrl(/^GetURL: (.*)/m.exec(stdout)[1]))).text).toBe('qwerty\n')
  })
}

describe.skipIf(!available.swift)('on Swift', () => {
  behavesLikeABucket(async () => {
    const { url, publicUrl } = await createBucket()
    return { operator: new Operator().configure(uploadToml(url)), publicUrl }
  })

  test('a prefix, a trailing slash, the ACL and token_bytes are honoured', async () => {
    const bucket = await createBucket()
    const operator = new Operator().configure(
      uploadToml(`${bucket.url}/pre fix/`, { more: 's3.add_acl = true\ntoken_bytes = 4' }),
    )
    const slot = await operator.ask(getUrl())
    expect(slot.headers).toContainEqual({ name: 'x-amz-acl', value: 'public-read' })
    expect((await upload({ ...slot, headers: slot.headers.slice(0, 1) }, 'qwerty\n')).status).toBe(403)
    expect((await upload(slot, 'qwerty\n')).status).toBe(200)
    expect(await bucket.objects()).toEqual([expect.stringMatching(/^pre fix\/[0-9a-f]{8}\/a\.txt$/)])
  })
})

describe('on the built-in store', () => {
  const operator = new Operator()
  let server
  behavesLikeABucket(async () => {
    server = await operator.serve()
    return { operator, publicUrl: (url) => url }
  })

  test('of racing uploads one wins, and is never overwritten', async () => {
    const slot = await operator.ask(getUrl({ size: 2 ** 21 }))
    const bodies = [randomBytes(2 ** 21), randomBytes(2 ** 21)]
    const statuses = await Promise.all(
      bodies.map((body) =>
        upload(slot, body).then(
          ({ status }) => status,
          () => 409,
        ),
      ),
    )
    expect([...statuses].sort()).toEqual([200, 409])
    expect((await http(slot.getUrl)).bytes.equals(bodies[statuses.indexOf(200)])).toBe(true)
  })

  test('an expired or altered URL is refused', async () => {
    const slot = await operator.ask(getUrl({ timeout: 1 }))
    await sleep(1100)
    expect((await upload(slot, 'qwerty\n')).json.errors[0].extensions.code).toBe('url_expired')
    for (const [from, to] of [
      ['Expires=1', 'Expires=900'],
      ['a.txt', 'b.txt'],
      [/\?.*/, ''],
      ['content-length%3B', ''],
    ]) {
      const { json } = await upload({ ...slot, putUrl: slot.putUrl.replace(from, to) }, 'qwerty\n')
      expect(json.errors[0].extensions.code).toBe('signature_mismatch')
    }
    expect((await http(slot.putUrl, { method: 'DELETE' })).status).toBe(403)
  })

  test('a cut-off upload leaves nothing, and can be tried again', async () => {
    const slot = await operator.ask(getUrl())
    const isStaged = () => readdirSync(join(operator.home, 'uploads')).some((name) => name.endsWith('.part'))
    const partial = request(slot.putUrl, {
      method: 'PUT',
      headers: { 'content-type': 'text/plain', 'content-length': 7 },
    })
    partial.on('error', () => {}).write('qwe')
    await waitFor('the upload to start', isStaged)
    partial.destroy()
    await waitFor('the part to go', () => !isStaged())
    expect((await http(slot.getUrl)).status).toBe(404)
    expect((await upload(slot, 'qwerty\n')).status).toBe(200)
  })

  test.each(['text/html', 'image/svg+xml', 'text/plain, text/html'])(
    '%s is served as a download',
    async (contentType) => {
      const slot = await operator.ask(getUrl({ contentType }))
      await upload(slot, '<b>x</b')
      expect((await http(slot.getUrl)).headers).toMatchObject({
        'content-type': 'application/octet-stream',
        'content-disposition': 'attachment',
        'x-content-type-options': 'nosniff',
      })
    },
  )

  test('a slot from the server works, and the signing key cannot be fetched', async () => {
    const slot = await new Operator({ CTL_ENDPOINT: server.url, CTL_AUTH: 'admin:secret' }).ask(getUrl())
    expect((await upload(slot, 'qwerty\n')).status).toBe(200)
    for (const url of [
      `${server.origin}/uploads/store.json`,
      slot.getUrl.replace('a.txt', '..%2Fstore.json'),
    ]) {
      expect((await http(url)).status).toBe(404)
    }
  })

  test('getUrl warns only when the server is not running', async () => {
    expect((await operator.run(getUrl())).stderr).toBe('')
    await server.kill()
    expect(await operator.run(getUrl({}, '--output', 'plain'))).toMatchObject({
      exit: 0,
      stdout: expect.stringMatching(/^PutURL: http\S+\nGetURL: http\S+\n/),
      stderr: expect.stringContaining('not running'),
    })
  })
})

/** Signature Version 4 from its specification, as a server computes it from what a client sends. */
function signatureOf(putUrl, size) {
  const url = new URL(putUrl)
  const scope = url.searchParams.get('X-Amz-Credential').split('/').slice(1)
  const query = url.search.slice(1).replace(/&X-Amz-Signature=\w+/, '')
  const headers = `content-length:${size}\ncontent-type:text/plain\nhost:${url.host}\n`
  const canonical = [
    'PUT',
    url.pathname,
    query,
    headers,
    'content-length;content-type;host',
    'UNSIGNED-PAYLOAD',
  ].join('\n')
  const toSign = [
    'AWS4-HMAC-SHA256',
    url.searchParams.get('X-Amz-Date'),
    scope.join('/'),
    createHash('sha256').update(canonical).digest('hex'),
  ]
  return [...scope, toSign.join('\n')]
    .reduce((key, part) => createHmac('sha256', key).update(part).digest(), 'AWS4testing')
    .toString('hex')
}

test.each([
  ['https://bucket.s3.example.test', 'https://bucket.s3.example.test/'],
  ['https://s3.example.test:443/bucket/', 'https://s3.example.test/bucket/'],
  ['http://s3.example.test:8000/bucket/prefix', 'http://s3.example.test:8000/bucket/prefix/'],
])('%s is signed validly, also for a size past 32 bits', async (bucketUrl, start) => {
  const operator = new Operator().configure(uploadToml(bucketUrl, { more: 'max_file_size = "infinity"' }))
  const { putUrl } = await operator.ask(getUrl({ size: 2 ** 33, filename: 'б 1.jpg' }))
  expect(putUrl.replace(/[0-9a-f]{64}\/%D0%B1%201\.jpg\?.*/, '')).toBe(start)
  expect(new URL(putUrl).searchParams.get('X-Amz-Signature')).toBe(signatureOf(putUrl, 2 ** 33))
})

test.each([
  [{ timeout: 604_801 }, 'timeout_too_long'],
  [{ filename: 'a/../b' }, 'invalid_filename'],
  [{ filename: 'x'.repeat(1000) }, 'invalid_filename'],
  [{ contentType: 'text/plain\r\nX-Evil: 1' }, 'invalid_content_type'],
  [{ size: 10 * 2 ** 20 + 1 }, 'file_too_large_error'],
])('request %# is refused', async (request, code) => {
  expect(await new Operator().run(getUrl(request))).toMatchObject({ exit: 1, code })
})
