import { unescape as decodePath } from 'node:querystring'
import { setTimeout as sleep } from 'node:timers/promises'
import { CtlError } from '../../support/errors'
import { type HttpRequest, type HttpResponse, sendRequest } from '../../support/net/http-client'
import { diagnoseRefusal, errorCodeOf } from './diagnose'
import { badListing, type Listing, readListing } from './listing'
import { type Bucket, folderUrl, type ObjectRequest, presign } from './presign'

export type Connection = Pick<HttpRequest, 'timeoutMs' | 'tls' | 'signal'>

/** One way to take a URL apart. */
interface Layout {
  bucketUrl: string
  prefix: string
}

/** The server's own name for the bucket, and the start of the folder's keys in it. */
export interface FolderIdentity {
  bucketName: string
  prefix: string
}

const SIGNATURE_SECONDS = 900
const RETRY_PAUSE_MS = 250

/**
 * In `https://host/a/b/` the bucket is the host or `a`, and only the server can tell. The host goes first: a
 * server of many buckets answers that with no listing, but one of a single bucket might list it at any path.
 */
function layoutsOf({ origin, pathname }: URL): Layout[] {
  const [, name, ...rest] = pathname.split('/')
  const inHost = { bucketUrl: origin, prefix: decodePath(pathname.slice(1)) }
  return name ? [inHost, { bucketUrl: `${origin}/${name}`, prefix: decodePath(rest.join('/')) }] : [inHost]
}

/** The objects under a `bucket_url`: a whole bucket, or those with a prefix. Keys are relative to it. */
export class Folder {
  readonly url: URL
  private layouts: Layout[]
  private known?: FolderIdentity

  constructor(
    private readonly bucket: Bucket,
    private readonly connection: Connection,
  ) {
    this.url = folderUrl(bucket.url)
    this.layouts = layoutsOf(this.url)
  }

  async identity(): Promise<FolderIdentity> {
    if (!this.known) await this.list({ limit: 1 })
    return this.known as FolderIdentity
  }

  async list(request: {
    limit: number
    startingWith?: string
    continuationToken?: string
  }): Promise<Listing> {
    const { limit, startingWith = '', continuationToken } = request
    let refusal: HttpResponse | undefined
    for (const layout of this.layouts) {
      const { bucketUrl, prefix } = layout
      const query = {
        'list-type': '2',
        // XML cannot hold control characters.
        'encoding-type': 'url',
        'max-keys': `${limit}`,
        prefix: prefix + startingWith,
        ...(continuationToken && { 'continuation-token': continuationToken }),
      }
      const response = await this.send(bucketUrl, { method: 'GET', key: '', query })
      const listing = response.status === 200 ? readListing(response.body) : undefined
      if (!listing) {
        // NoSuchKey says that the bucket is the host, so the answer before is the one that counts.
        if (!refusal || errorCodeOf(response) !== 'NoSuchKey') refusal = response
        continue
      }
      if (listing.objects.some(({ key }) => !key.startsWith(query.prefix)))
        throw badListing('it has keys outside the prefix that was asked for')
      if (continuationToken && listing.continuationToken === continuationToken)
        throw badListing('it gives the same page again')
      this.layouts = [layout]
      this.known = { bucketName: listing.bucketName, prefix }
      const objects = listing.objects.map((each) => ({ ...each, key: each.key.slice(prefix.length) }))
      return { ...listing, objects }
    }
    const { code, message, advice } = diagnoseRefusal(refusal as HttpResponse, {
      bucket: this.bucket,
      action: 'list',
    })
    throw new CtlError('listing_refused', `${message} ${advice}`, { cause: code })
  }

  /** One request an object: the XML of DeleteObjects cannot name every key, and not every server has it. */
  async delete(key: string): Promise<{ refusal?: string; keepsVersions?: boolean }> {
    const response = await this.send(this.bucket.url, { method: 'DELETE', key })
    const { status, headers, body } = response
    // A 200 with a page in it comes from something in front of the bucket.
    if (status === 204 || (status === 200 && body.length === 0) || errorCodeOf(response) === 'NoSuchKey')
      return { keepsVersions: headers['x-amz-delete-marker'] === 'true' }
    const { message, advice } = diagnoseRefusal(response, { bucket: this.bucket, action: 'delete' })
    return { refusal: `${message} ${advice}` }
  }

  /** S3 fails a small share of requests with a 5xx, and expects them again. */
  private async send(base: string, request: Pick<ObjectRequest, 'method' | 'key' | 'query'>) {
    const signing = { ...request, headers: {}, expiresInSeconds: SIGNATURE_SECONDS }
    const url = new URL(await presign({ ...this.bucket, url: base }, signing))
    const attempt = () => sendRequest({ url, method: request.method, ...this.connection })
    const response = await attempt()
    return response.status < 500 ? response : sleep(RETRY_PAUSE_MS).then(attempt)
  }
}
