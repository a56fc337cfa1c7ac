// The answer to S3's ListObjectsV2.
import { Unreadable } from '../../formats/xmpp/payload-limits'
import { readXml } from '../../formats/xmpp/read-xml'
import { CtlError } from '../../support/errors'

export interface ListedObject {
  key: string
  size: number
  modifiedAt: Date
}

export interface Listing {
  bucketName: string
  objects: ListedObject[]
  continuationToken?: string
}

type Fields = Map<string, string>

export function badListing(fault: string): CtlError {
  return new CtlError(
    'bad_listing',
    `The bucket's listing cannot be trusted: ${fault}. Check that s3.bucket_url is an S3 endpoint with ListObjectsV2.`,
  )
}

/** The texts of the root's children, and those of the children of each `Contents`. */
function readFields(body: Buffer): { root?: string; top: Fields; contents: Fields[] } {
  const found = { root: '', top: new Map() as Fields, contents: [] as Fields[] }
  const path: string[] = []
  readXml(body, {
    open(name) {
      path.push(name)
      if (path.length === 1) found.root = name
      if (path.length === 2 && name === 'Contents') found.contents.push(new Map())
    },
    close: () => path.pop(),
    text(text) {
      const isInContents = path.length === 3 && path[1] === 'Contents'
      const fields = isInContents ? found.contents.at(-1) : path.length === 2 ? found.top : undefined
      const name = path.at(-1) as string
      fields?.set(name, (fields.get(name) ?? '') + text)
    },
  })
  return found
}

/** AWS writes a space as `+`, and Swift as `%20`. Both escape a real `+`. */
function decodeKey(key: string): string {
  try {
    return decodeURIComponent(key.replaceAll('+', ' '))
  } catch {
    throw badListing('a key is not URL-encoded UTF-8')
  }
}

function objectOf(fields: Fields, isEncoded: boolean): ListedObject {
  const [key = '', size = '', time = ''] = ['Key', 'Size', 'LastModified'].map((name) => fields.get(name))
  const modifiedAt = new Date(time)
  // Without a zone, Date would take it for this machine's time.
  const isTime = /^\d{4}-.*T.*(Z|[+-]\d\d:\d\d)$/.test(time) && modifiedAt.getTime() > 0
  if (!key || !/^\d+$/.test(size) || !isTime) throw badListing('an object lacks its key, size or time')
  return { key: isEncoded ? decodeKey(key) : key, size: Number(size), modifiedAt }
}

/** Undefined if the body is something else, such as a list of buckets or a web page. */
export function readListing(body: Buffer): Listing | undefined {
  try {
    const { root, top, contents } = readFields(body)
    if (root !== 'ListBucketResult') return undefined
    const isLast = top.get('IsTruncated') === 'false'
    const continuationToken = isLast ? undefined : top.get('NextContinuationToken')
    if (!isLast && !continuationToken) throw badListing('it does not end, nor say where it goes on')
    const isEncoded = top.get('EncodingType') === 'url'
    const objects = contents.map((fields) => objectOf(fields, isEncoded))
    return { bucketName: top.get('Name') ?? '', objects, continuationToken }
  } catch (error) {
    if (error instanceof Unreadable) return undefined
    throw error
  }
}
