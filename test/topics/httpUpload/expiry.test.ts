import { randomBytes } from 'node:crypto'
import { readdirSync, rmSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { beforeAll, describe, expect, test } from 'vitest'
import { createBucket, uploadToml, virtualHost } from '../../harness/buckets'
import { closedUrl } from '../../harness/clusters'
import { createDatabase } from '../../harness/databases'
import { http, listen, post, upload } from '../../harness/http'
import { Operator } from '../../harness/operator'
import { available, minimalToml } from '../../harness/suites'

const token = (bytes = 32) => randomBytes(bytes).toString('hex')
const names = [' one  two ', 'a+b%20#?&.png', 'б1.jpg', 'a/b//c/', 'bell\x07\x1b[31m\r\n<&>', "=it's (1)!*"]
const EVERYTHING = '--before 2999-01-01'
const s3Error = (status, code) => [status, `<Error><Code>${code}</Code></Error>`]
const operatorOf = (url, options) => new Operator().configure(uploadToml(url, options))

async function filled(keys) {
  const bucket = await createBucket()
  await Promise.all(keys.map((key) => bucket.put(key, 'abc')))
  return bucket
}

describe.skipIf(!available.swift)('uploads on Swift', () => {
  const layouts = [
    { name: 'a path-style URL', prefix: '', urlOf: ({ url }) => url },
    {
      name: 'a path-style URL with a prefix',
      prefix: 'my chat/ф/',
      urlOf: ({ url }) => `${url}/my%20chat/ф/`,
    },
    { name: 'a virtual host', prefix: '', urlOf: virtualHost },
    {
      name: 'a virtual host with a prefix',
      prefix: 'chat/',
      urlOf: async (bucket) => `${await virtualHost(bucket)}/chat`,
    },
  ]
  let before

  beforeAll(async () => {
    for (const layout of layouts) {
      const { prefix } = layout
      const strangers = [
        'index.html',
        `${token()}/`,
        `${token(16)}/a`,
        `A${token().slice(1)}/a`,
        `x/${token()}/a`,
      ]
      const outside = prefix ? [`${token()}/a`, `${prefix.slice(0, -1)}2/${token()}/a`] : []
      layout.kept = [...[...strangers, `${token()}/../index.html`].map((key) => prefix + key), ...outside]
      layout.bucket = await filled([...names.map((name) => `${prefix}${token()}/${name}`), ...layout.kept])
    }
    // A bucket may date its objects to the second.
    await sleep(2100)
    before = new Date(Date.now() - 1000).toISOString()
  })

  test.each(layouts)(
    'at $name are deleted page by page, and no other key is',
    async ({ bucket, kept, prefix, urlOf }) => {
      const recent = `${prefix}${token()}/recent`
      await bucket.put(recent, 'abcde')
      const operator = operatorOf(await urlOf(bucket))

      const { result: listed, stderr } = await operator.run('httpUpload list --batchSize 4')
      expect(listed.map(({ filename }) => filename).sort()).toEqual([...names, 'recent'].sort())
      expect(listed.at(-1)).toMatchObject({ filename: 'recent', size: 5 })
      expect(stderr).toBe('Warning: This leaves out 6 objects whose key is not a token and a file name.\n')

      const purge = `httpUpload purge --domain localhost --before ${before} --batchSize 4`
      expect(await operator.ask(`${purge} --dryRun`)).toMatchObject({ objects: 6, bytes: 18, dryRun: true })
      const { url } = listed.find(({ filename }) => filename === names[4])
      expect(await operator.ask(`httpUpload remove ${url} --yes`)).toMatchObject({ url, size: 3 })
      expect((await operator.run(`httpUpload remove ${url} --yes`)).code).toBe('upload_not_found')
      expect(await operator.ask(`${purge} --yes`)).toMatchObject({ objects: 5, bytes: 15, others: 6 })
      expect((await bucket.objects()).sort()).toEqual([...kept, recent].sort())
    },
  )

  test('nothing is deleted without consent, a cutoff, or the exact link of a slot', async () => {
    const key = `${token()}/photo.jpg`
    const bucket = await filled([key, 'index.html'])
    const operator = operatorOf(bucket.url)
    const link = `${bucket.url}/${key}`
    for (const [words, expected] of [
      [`purge ${EVERYTHING}`, /This deletes 1 upload \(3 B\).*Give --yes/s],
      [`purge ${EVERYTHING} --dryRun --yes`, /is in the future/],
      ['purge --yes', /Give --before TIME or --olderThan AGE/],
      ['purge --olderThan 0s --yes', /at least a second/],
      ['purge --olderThan 1h --yes', /Deleted 0 uploads/],
      [`remove ${link}`, /Give --yes/],
      [`remove ${link}?X-Amz-Signature=abc --dryRun`, /Would delete \S+photo.jpg \(3 B\)/],
      [`remove ${link.slice(0, -1)} --yes`, /upload_not_found/],
      [`remove ${bucket.url}/index.html --yes`, /not_an_upload/],
      [`remove ${link}/../../index.html --yes`, /not_an_upload/],
      [`remove https://elsewhere.test${new URL(link).pathname} --yes`, /not_an_upload/],
      [`remove ${key} --yes`, /invalid_url/],
    ]) {
      const { stdout, stderr } = await operator.run(`httpUpload ${words}`)
      expect(stdout + stderr, words).toMatch(expected)
    }
    const pool = `[outgoing_pools.rdbms.default.connection]
      driver = "pgsql"\nhost = "127.0.0.1"\nport = 1\ndatabase = "a"\nusername = "a"\npassword = "a"`
    const onCopy = operatorOf(bucket.url, { more: pool })
    for (const words of [`purge ${EVERYTHING}`, `remove ${link}`])
      expect((await onCopy.run(`httpUpload ${words} --yes --database sqlite:copy.db`)).code).toBe(
        'may_be_a_copy',
      )
    expect(await bucket.objects()).toEqual([key, 'index.html'])
  })

  test('a file that stays fails the purge, after the others are deleted', async () => {
    const [locked, swallowed, busy, ...rest] = [...'01234'].map((digit) => `${digit.repeat(64)}/a`)
    const bucket = await filled([locked, swallowed, busy, ...rest])
    const once = [s3Error(503, 'SlowDown')]
    const answers = {
      [locked]: () => s3Error(403, 'AccessDenied'),
      [swallowed]: () => [200, '<html>Please log in</html>'],
      [busy]: () => once.pop(),
    }
    const origin = await virtualHost(bucket, (method, key) =>
      method === 'DELETE' ? answers[key]?.() : undefined,
    )
    const operator = operatorOf(origin)
    const { exit, code, message, stderr } = await operator.run(
      `httpUpload purge ${EVERYTHING} --batchSize 1 --yes`,
    )
    expect([exit, code]).toEqual([1, 'upload_not_deleted'])
    expect(message).toMatch(/^2 uploads could not be deleted.*Allow s3:DeleteObject/)
    for (const key of [locked, swallowed]) expect(stderr).toContain(`Cannot delete ${origin}/${key}.`)
    expect(await bucket.objects()).toEqual([locked, swallowed])
    expect((await operator.run(`httpUpload remove ${origin}/${locked} --yes`)).code).toBe(
      'upload_not_deleted',
    )

    answers[locked] = () => [204, '', { 'x-amz-delete-marker': 'true' }]
    expect((await operator.run(`httpUpload remove ${origin}/${locked} --yes`)).stderr).toContain(
      'keeps versions',
    )
  })

  test('a refused listing names the cause', async () => {
    const bucket = await createBucket()
    const forbidden = await virtualHost(bucket, (_method, key) =>
      key ? undefined : s3Error(403, 'AccessDenied'),
    )
    for (const [url, options, expected] of [
      [bucket.url, { secret: 'other' }, /the signature is wrong/],
      [bucket.url, { region: 'eu-west-1' }, /Set s3.region to "us-east-1"/],
      [`${bucket.url}-typo`, {}, /there is no such bucket/],
      [available.swift, {}, /not an answer that ctl knows/],
      [`${forbidden}/chat`, {}, /Allow s3:ListBucket/],
      [await closedUrl(), {}, /Cannot reach/],
    ]) {
      const { message, stdout, stderr } = await operatorOf(url, options).run('httpUpload list')
      expect(message).toMatch(expected)
      expect(stdout + stderr).not.toMatch(/testing|X-Amz/)
    }
  })

  test('a shared bucket is named to the admin, and refused to a domain admin', async () => {
    const bucket = await filled([`own/${token()}/a`, `both/${token()}/b`, `both/${token(8)}/c`])
    const alias = bucket.url.replace('127.0.0.1', 'localhost')
    const section = (selector, url, more) =>
      uploadToml(url, { more }).replace(`${minimalToml}[`, `[[host_config]]\n${selector}\n[host_config.`)
    const operator = new Operator({ CTL_DATABASE: (await createDatabase('sqlite')).url }).configure(
      [
        '[general]\nhosts = ["own.test", "a.test", "b.test", "alias.test"]\nhost_types = ["tenants"]',
        '[auth.rdbms]\n[services.service_domain_db]',
        section('host = "own.test"', `${bucket.url}/own`),
        section('host = "a.test"', `${bucket.url}/both`),
        section('host = "b.test"', `${bucket.url}/both/`, 'token_bytes = 8'),
        section('host = "alias.test"', `${alias}/both`),
        section('host_type = "tenants"', bucket.url),
      ].join('\n'),
    )
    const shared = await operator.run('httpUpload list --domain a.test')
    expect(shared.result.map(({ filename }) => filename).sort()).toEqual(['b', 'c'])
    expect(shared.stderr).toContain(`${bucket.url}/both/ is shared by a.test, b.test and alias.test.`)
    expect((await operator.run('httpUpload list --domain own.test')).stderr).toBe('')
    expect((await operator.run(`httpUpload purge ${EVERYTHING} --yes`)).code).toBe('several_buckets')

    await operator.ask('domain addDomain --domain tenant.test --hostType tenants')
    const server = await operator.serve()
    const link = shared.result[0].url
    const asAdminOf = async (domain) => {
      await operator.ask(`domain setDomainPassword --domain ${domain} --password pw`)
      const login = `admin@${domain}:pw`
      const replies = [
        `{ httpUpload { listStep(domain: "${domain}") { uploads { url } } } }`,
        `mutation { httpUpload { remove(domain: "${domain}", url: "${link}") { url } } }`,
        `mutation { httpUpload { remove(url: "${link}") { url } } }`,
        `mutation { httpUpload { purgeStep(domain: "${domain}", before: "2999-01-01") { objects } } }`,
      ].map((query) => post(server.url, query, { login }))
      const texts = await Promise.all(replies)
      expect(texts.map(({ text }) => text).join()).not.toMatch(/both|b\.test/)
      return texts.map(({ json }) => json.errors?.[0].extensions.code)
    }
    const refused = 'shared_upload_store'
    for (const domain of ['a.test', 'alias.test', 'tenant.test'])
      expect(await asAdminOf(domain)).toEqual([refused, refused, 'no_permissions', refused])
    expect(await asAdminOf('own.test')).toEqual([undefined, 'not_an_upload', 'no_permissions', undefined])
    expect((await bucket.objects()).map((key) => key.slice(0, 4))).toEqual(['both', 'both'])
    expect((await operator.ask(`httpUpload remove ${link} --yes`)).url).toBe(link)
  })
})

describe('a listing that Swift does not give', () => {
  const slot = `${'a'.repeat(64)}/`
  const object = (key, time = '2020-01-01T00:00:00.000Z') =>
    `<Contents><Key>${key}</Key><LastModified>${time}</LastModified><Size>5000000000</Size></Contents>`
  const last = '<IsTruncated>false</IsTruncated>'
  const more = '<IsTruncated>true</IsTruncated><NextContinuationToken>a+/=</NextContinuationToken>'
  async function listing(pageAfter, path = '') {
    const origin = await listen(({ url }, response) => {
      const start = new URL(url, 'http://bucket').searchParams.get('continuation-token')
      response.end(`<ListBucketResult>${pageAfter(start)}</ListBucketResult>`)
    })
    return operatorOf(origin + path).run('httpUpload list')
  }

  test.each([
    ['+ for a space, as from AWS', '<EncodingType>url</EncodingType>', 'a b+'],
    ['keys that are not encoded', '', 'a+b%2B'],
  ])('is read with %s, after an empty page', async (_name, encoding, filename) => {
    const { result } = await listing((start) =>
      start === 'a+/=' ? encoding + last + object(`${slot}a+b%2B`) : more,
    )
    expect(result).toMatchObject([{ filename, size: 5e9, uploadedAt: '2020-01-01T00:00:00.000000Z' }])
  })

  test.each([
    ['is cut short', '<IsTruncated>true</IsTruncated>'],
    ['repeats itself', more],
    ['has no time', last + object(`${slot}a`, '')],
    ['has a time without a zone', last + object(`${slot}a`, '2020-01-01T00:00:00')],
    ['ignores the prefix', last + object(`else/${slot}a`), '/chat'],
  ])('is refused if it %s', async (_name, page, path) => {
    expect((await listing(() => page, path)).code).toBe('bad_listing')
  })
})

test('uploads in the built-in store expire, and nothing else in its directory does', async () => {
  const operator = new Operator()
  const server = await operator.serve()
  const directory = join(operator.home, 'uploads')
  const links = []
  for (const filename of [...names, 'recent']) {
    const slot = await operator.ask([
      ...'httpUpload getUrl --domain localhost --size 3 --timeout 60 --filename'.split(' '),
      filename,
    ])
    await upload(slot, 'abc')
    links.push(slot.getUrl)
  }
  const tokens = links.map((link) => new URL(link).pathname.split('/')[2])
  const cutoff = new Date('2020-01-01')
  tokens.forEach((each, index) => {
    const time = new Date(+cutoff - (names.length - index) * 1000)
    utimesSync(join(directory, each, 'content'), time, time)
  })
  const underWay = `${token()}.0123.part`
  utimesSync(operator.write(`home/uploads/${underWay}/content`, 'abc'), 0, 0)

  expect((await operator.ask('httpUpload list --batchSize 2')).map(({ url }) => url)).toEqual(links)
  const { stdout: table, stderr } = await operator.run('httpUpload list --before 2020-01-01 --output table')
  expect(table).toMatch(/\n6 uploads \(18 B\)\n$/)
  expect(table).not.toContain('\x1b')
  expect(stderr).toContain(`${directory} is shared by localhost and the domains of host type "default".`)
  expect((await operator.run('httpUpload list --output csv')).stdout).toContain(`,'=it's (1)!*,`)

  await operator.ask('domain setDomainPassword --domain localhost --password pw')
  const purge = `httpUpload purge --domain localhost --before 2020-01-01 --batchSize 2 --yes --endpoint ${server.url}`
  expect((await operator.run(purge, { env: { CTL_AUTH: 'admin@localhost:pw' } })).code).toBe(
    'shared_upload_store',
  )
  expect((await operator.run(`httpUpload remove ${links[2]}x --yes`)).code).toBe('upload_not_found')
  await operator.ask(`httpUpload remove ${links[2].replace(server.origin, 'https://old.test/files')} --yes`)
  expect((await http(links[2])).status).toBe(404)

  // As a delete that was killed leaves it.
  rmSync(join(directory, tokens[0], 'details.json'))
  expect(await operator.ask(purge, { env: { CTL_AUTH: 'admin:secret' } })).toMatchObject({
    objects: 5,
    bytes: 15,
  })
  expect(readdirSync(directory).sort()).toEqual([tokens.at(-1), underWay, 'store.json'].sort())
  expect((await http(links.at(-1))).text).toBe('abc')
})
