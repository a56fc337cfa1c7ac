import { unescape as decodePath } from 'node:querystring'
import { NotDeleted, type Upload, type UploadPage, type UploadStore } from '../stored-uploads'
import { type Connection, Folder } from './folder'
import type { ListedObject } from './listing'
import { type Bucket, encodeKey, folderUrl } from './presign'
import { hasDotSegment } from './slot'

/** The uploads under a `bucket_url`. Any key that a slot could not have is somebody else's. */
export class BucketUploads implements UploadStore {
  readonly location: string
  private readonly folder: Folder

  constructor(
    bucket: Bucket,
    /** The `token_bytes` of each host type that uploads here. */
    private readonly tokenSizes: number[],
    connection: Connection,
  ) {
    this.folder = new Folder(bucket, connection)
    this.location = this.folder.url.href
  }

  async page(limit: number, start?: string): Promise<UploadPage> {
    const { objects, continuationToken } = await this.folder.list({ limit, continuationToken: start })
    const uploads = objects.filter(({ key }) => this.isSlot(key)).map((each) => this.uploadOf(each))
    return { uploads, others: objects.length - uploads.length, next: continuationToken }
  }

  keyOf({ origin, pathname }: URL): string | undefined {
    const [path, own] = [decodePath(pathname), decodePath(this.folder.url.pathname)]
    const key = path.slice(own.length)
    return origin === this.folder.url.origin && path.startsWith(own) && this.isSlot(key) ? key : undefined
  }

  /** By a listing, which needs no permission beyond a purge's. A key sorts before those that it starts. */
  async find(key: string): Promise<Upload | undefined> {
    const [first] = (await this.folder.list({ limit: 1, startingWith: key })).objects
    return first?.key === key ? this.uploadOf(first) : undefined
  }

  async delete(upload: Upload, warn: (message: string) => void): Promise<void> {
    const { refusal, keepsVersions } = await this.folder.delete(upload.key)
    if (refusal) throw new NotDeleted(upload, refusal)
    if (keepsVersions)
      warn(
        'The bucket keeps versions, so a deleted file is only hidden. Add a lifecycle rule that expires noncurrent versions.',
      )
  }

  /**
   * Whether slots under that `bucket_url` may pass for ours. One server may have many names, so the same
   * bucket and prefix at another host count too.
   */
  async mayHoldSlotsOf(bucketUrl: string): Promise<boolean> {
    const { href, hostname, pathname } = folderUrl(bucketUrl)
    if (href === this.location) return true
    const { bucketName, prefix } = await this.folder.identity()
    const path = decodePath(pathname.slice(1))
    const startsAt = (start: string) =>
      path === start || (path.startsWith(start) && this.isSlot(`${path.slice(start.length)}name`))
    const own = this.folder.url
    return (
      startsAt(`${bucketName}/${prefix}`) ||
      (`${hostname}.`.startsWith(`${bucketName}.`) && startsAt(prefix)) ||
      (hostname === own.hostname && startsAt(decodePath(own.pathname.slice(1))))
    )
  }

  /** A key with a `.` or `..` part is none: its URL would lead to another object. */
  private isSlot(key: string): boolean {
    const token = /^([0-9a-f]+)\/./s.exec(key)?.[1] ?? ''
    return this.tokenSizes.includes(token.length / 2) && !hasDotSegment(key)
  }

  private uploadOf({ key, size, modifiedAt }: ListedObject): Upload {
    const filename = key.slice(key.indexOf('/') + 1)
    return { key, url: this.location + encodeKey(key), filename, size, uploadedAt: modifiedAt }
  }
}
