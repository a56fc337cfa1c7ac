import { randomBytes } from 'node:crypto'
import { http } from './http'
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
    objects: async () => (await http(container, { headers: token })).text.split('\n').filter(Boolean),
  }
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
