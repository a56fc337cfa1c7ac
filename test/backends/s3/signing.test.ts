import { createHash, createHmac } from 'node:crypto'
import { S3RequestPresigner } from '@aws-sdk/s3-request-presigner'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { presign } from '../../../src/backends/s3/presign'
import { randomHex } from '../../../src/support/random'
import { signingTime } from '../../harness/recorded-calls'

test('tokens keep their length, and never repeat when the pool is refilled', () => {
  const tokens = Array.from({ length: 2000 }, () => randomHex(33))
  expect(new Set(tokens.map(({ length }) => length))).toEqual(new Set([66]))
  expect(new Set(tokens).size).toBe(2000)
  expect(randomHex(10_000)).toHaveLength(20_000)
})

class NodeSha256 {
  constructor(secret) {
    this.hash = secret === undefined ? createHash('sha256') : createHmac('sha256', secret)
  }
  update = (data) => this.hash.update(data)
  digest = async () => this.hash.digest()
}

test('a URL is the one that a new signer gives, whichever bucket came before', async () => {
  const buckets = fc.record({
    url: fc.constantFrom('https://s3.test/one', 'http://s3.test:9000/two'),
    region: fc.constantFrom('eu-west-1', 'us-east-1'),
    accessKeyId: fc.constantFrom('KEY1', 'KEY2', 'key+3&'),
    secretAccessKey: fc.constantFrom('first', 'second'),
  })
  await fc.assert(
    fc.asyncProperty(buckets, fc.constantFrom({}, { 'content-type': 'a/b' }), async (bucket, headers) => {
      const ours = new URL(
        await presign(bucket, { method: 'PUT', key: 'a/b c', headers, expiresInSeconds: 60 }),
      )
      const { protocol, hostname, host, pathname } = new URL(`${bucket.url}/a/b%20c`)
      const payloadMarker = new Set(['x-amz-content-sha256'])
      const { query } = await new S3RequestPresigner({
        region: bucket.region,
        credentials: bucket,
        sha256: NodeSha256,
      }).presign(
        { method: 'PUT', protocol, hostname, path: pathname, headers: { ...headers, host } },
        {
          signingDate: signingTime(ours),
          expiresIn: 60,
          signableHeaders: new Set(['content-type']),
          unhoistableHeaders: payloadMarker,
          unsignableHeaders: payloadMarker,
        },
      )
      expect(ours.origin + ours.pathname).toBe(`${bucket.url}/a/b%20c`)
      expect(Object.fromEntries(ours.searchParams)).toEqual(query)
    }),
  )
})
