import { randomBytes } from 'node:crypto'
import { presign } from '../../src/backends/s3/presign'
import { http, listen } from './http'
import { available, minimalToml } from './suites'

/** A new bucket on Swift. `publicUrl` gives where Swift serves an object's URL to anyone. */
export async function createBucket(headers = { 'x-container-read': '.r:*' }) {
  const login = await http(`${available.swift}/auth/v1.0`, {
    headers: { 'x-auth-user': 'test:tester', 'x-auth-key': 'testing' },
  })
  const name = `bucket-${randomBytes(4).toString('hex')}`
  const container = `${available.swift}/v1/AUTH_test/${name}`
  const token = { 'x-auth-token': login.headers['x-auth-token'] }
  await http(container, { method: 'PUT', headers: { ...token, ...headers } })
  return {
    url: `${available.swift}/${name}`,
    publicUrl: (url) => url.replace(`/${name}/`, `/v1/AUTH_test/${name}/`),
    objects: async () =>
      JSON.parse((await http(`${container}?format=json`, { headers: token })).text).map(({ name }) => name),
    /** By Swift's own API. Slashes are escaped, so that no client resolves a `..` in the key. */
    async put(key, body) {
      const { status } = await http(`${container}/${encodeURIComponent(key)}`, {
        method: 'PUT',
        headers: token,
        body,
      })
      if (status !== 201) throw new Error(`Swift answered ${status} for ${key}`)
    },
  }
}

/**
 * The origin of a server that is that one bucket, as a virtual host is. It signs each request anew for Swift, which
 * has no host names here. `intercept` may answer one itself, with a status, a body and headers.
 */
export function virtualHost(bucket, intercept = () => undefined) {
  const login = { region: 'us-east-1', accessKeyId: 'test:tester', secretAccessKey: 'testing' }
  return listen(async ({ method, url }, response) => {
    const { pathname, searchParams } = new URL(url, 'http://bucket')
    const key = decodeURIComponent(pathname.slice(1))
    const query = Object.fromEntries([...searchParams].filter(([name]) => !name.startsWith('X-Amz-')))
    const forward = async () => {
      const request = { method, key, query, headers: {}, expiresInSeconds: 60 }
      const { status, bytes } = await http(await presign({ ...login, url: bucket.url }, request), { method })
      return [status, bytes]
    }
    const [status, body, headers] = intercept(method, key) ?? (await forward())
    response.writeHead(status, headers).end(body)
  })
}

export function uploadToml(
  bucketUrl,
  { region = 'us-east-1', key = 'test:tester', secret = 'testing', more = '' } = {},
) {
  return `${minimalToml}[modules.mod_http_upload]
    s3.bucket_url = "${bucketUrl}"
    s3.region = "${region}"
    s3.access_key_id = "${key}"
    s3.secret_access_key = "${secret}"
    ${more}`
}
