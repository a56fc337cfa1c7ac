import { S3RequestPresigner } from '@aws-sdk/s3-request-presigner'
import { rememberLast } from '../../support/remember'
import { Sha256 } from './sha256'

export interface Bucket {
  url: string
  region: string
  accessKeyId: string
  secretAccessKey: string
}

export interface ObjectRequest {
  method: 'PUT' | 'GET' | 'DELETE'
  key: string
  query?: Record<string, string>
  /** Each is signed, so the request must carry exactly these values. Names are in lower case. */
  headers: Record<string, string>
  expiresInSeconds: number
  signedAt?: Date
}

/** The longest validity that Signature Version 4 allows. */
export const MAX_EXPIRY_SECONDS = 7 * 24 * 3600

/** RFC 3986, which S3 signs by. encodeURIComponent leaves five more characters alone. */
function encode(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}

export const encodeKey = (key: string): string => key.replace(/[^\w./-]+/g, encode)

/** The path ends in one slash. URL drops a default port, as clients do in their Host header. */
export const folderUrl = (bucketUrl: string): URL => new URL(`${bucketUrl.replace(/\/*([?#].*)?$/, '')}/`)

const signableHeaders = new Set(['content-type'])
// The ACL stays a header, and the payload marker stays out of the URL, as in MongooseIM's.
const unhoistableHeaders = new Set(['x-amz-acl', 'x-amz-content-sha256'])
const unsignableHeaders = new Set(['x-amz-content-sha256'])
const hoistableHeaders = new Set<string>()

const sameBucket = (a: Bucket, b: Bucket): boolean =>
  a.url === b.url &&
  a.region === b.region &&
  a.accessKeyId === b.accessKeyId &&
  a.secretAccessKey === b.secretAccessKey

const prepareBucket = rememberLast(({ url, region, accessKeyId, secretAccessKey }: Bucket) => {
  const { href, protocol, hostname, host, pathname } = folderUrl(url)
  const presigner = new S3RequestPresigner({
    region: async () => region,
    credentials: { accessKeyId, secretAccessKey },
    sha256: Sha256,
  })
  return { href, protocol, hostname, host, pathname, presigner }
}, sameBucket)

const [encodeCredential, encodeHeaderNames] = [rememberLast(encode), rememberLast(encode)]

/** In MongooseIM's order. Only two of the values can have a character to escape. */
function queryString(query: Record<string, unknown>): string {
  return (
    `X-Amz-Algorithm=${query['X-Amz-Algorithm']}` +
    `&X-Amz-Credential=${encodeCredential(`${query['X-Amz-Credential']}`)}` +
    `&X-Amz-Date=${query['X-Amz-Date']}` +
    `&X-Amz-Expires=${query['X-Amz-Expires']}` +
    `&X-Amz-Signature=${query['X-Amz-Signature']}` +
    `&X-Amz-SignedHeaders=${encodeHeaderNames(`${query['X-Amz-SignedHeaders']}`)}`
  )
}

export async function presign(bucket: Bucket, request: ObjectRequest): Promise<string> {
  const { href, protocol, hostname, host, pathname, presigner } = prepareBucket(bucket)
  const key = encodeKey(request.key)
  const { query = {} } = await presigner.presign(
    {
      method: request.method,
      protocol,
      hostname,
      path: pathname + key,
      query: request.query,
      headers: { host, ...request.headers },
    },
    {
      expiresIn: request.expiresInSeconds,
      signingDate: request.signedAt,
      signableHeaders,
      hoistableHeaders,
      unhoistableHeaders,
      unsignableHeaders,
    },
  )
  const own = Object.entries(request.query ?? {}).map(([name, value]) => `&${name}=${encode(value)}`)
  return `${href}${key}?${queryString(query)}${own.join('')}`
}
