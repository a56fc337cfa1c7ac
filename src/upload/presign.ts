import { S3RequestPresigner } from '@aws-sdk/s3-request-presigner'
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
  /** Each is signed, so the request must carry exactly these values. Names are in lower case. */
  headers: Record<string, string>
  expiresInSeconds: number
  signedAt?: Date
}

/** The longest validity that Signature Version 4 allows. */
export const MAX_EXPIRY_SECONDS = 7 * 24 * 3600

/** RFC 3986, which S3 signs by. encodeURIComponent leaves five more characters alone. */
function encode(text: string): string {
  if (/^[\w.-]*$/.test(text)) return text
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}

function objectUrl(bucket: Pick<Bucket, 'url'>, key: string): URL {
  return new URL(`${bucket.url.replace(/\/*([?#].*)?$/, '')}/${key.split('/').map(encode).join('/')}`)
}

const signableHeaders = new Set(['content-type'])
// The ACL stays a header, and the payload marker stays out of the URL, as in MongooseIM's.
const unhoistableHeaders = new Set(['x-amz-acl', 'x-amz-content-sha256'])
const unsignableHeaders = new Set(['x-amz-content-sha256'])

const presigners = new Map<string, S3RequestPresigner>()

function presignerFor({ region, accessKeyId, secretAccessKey }: Bucket): S3RequestPresigner {
  const id = `${region}\0${accessKeyId}\0${secretAccessKey}`
  const presigner =
    presigners.get(id) ??
    new S3RequestPresigner({
      region: async () => region,
      credentials: { accessKeyId, secretAccessKey },
      sha256: Sha256,
    })
  presigners.set(id, presigner)
  return presigner
}

export async function presign(bucket: Bucket, request: ObjectRequest): Promise<string> {
  const url = objectUrl(bucket, request.key)
  const { query = {} } = await presignerFor(bucket).presign(
    {
      method: request.method,
      protocol: url.protocol,
      hostname: url.hostname,
      path: url.pathname,
      // URL drops a default port, as clients do in their Host header.
      headers: Object.assign({}, request.headers, { host: url.host }),
    },
    {
      expiresIn: request.expiresInSeconds,
      signingDate: request.signedAt,
      signableHeaders,
      unhoistableHeaders,
      unsignableHeaders,
    },
  )
  let signed = url.href
  let separator = '?'
  for (const name of Object.keys(query).sort()) {
    signed += `${separator}${name}=${encode(String(query[name]))}`
    separator = '&'
  }
  return signed
}
