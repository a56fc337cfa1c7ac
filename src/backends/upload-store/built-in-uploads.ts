import { unescape as decodePath } from 'node:querystring'
import { mapInLanes } from '../../support/concurrency'
import { reasonOf } from '../../support/errors'
import { encodeKey } from '../s3/presign'
import { NotDeleted, type Upload, type UploadPage, type UploadStore } from '../stored-uploads'
import { type FileStore, UPLOADS_PATH } from './file-store'

const TOKEN = '[0-9a-f]{64}'
const isToken = new RegExp(`^${TOKEN}$`)
const linkPath = new RegExp(`${UPLOADS_PATH}/(${TOKEN}/.+)$`)
const READING_LANES = 4

const tokenOf = (key: string): string => key.slice(0, key.indexOf('/'))

/** The files of `ctl serve`, whose links start with `origin`. */
export class BuiltInUploads implements UploadStore {
  readonly location: string

  constructor(
    private readonly files: FileStore,
    private readonly origin: string,
  ) {
    this.location = files.directory
  }

  async page(limit: number, start = ''): Promise<UploadPage> {
    const remaining = (await this.files.entries()).filter((name) => name > start).sort()
    const names = remaining.slice(0, limit)
    const tokens = names.filter((name) => isToken.test(name))
    const found = await mapInLanes(tokens, READING_LANES, (token) => this.uploadAt(token))
    const uploads = found.filter((upload) => upload !== undefined)
    const next = remaining.length > limit ? names.at(-1) : undefined
    return { uploads, others: names.length - uploads.length, next }
  }

  /** At any origin, since a link has the address that the server had at the time. */
  keyOf({ pathname }: URL): string | undefined {
    const key = linkPath.exec(pathname)?.[1]
    return key && decodePath(key)
  }

  async find(key: string): Promise<Upload | undefined> {
    const upload = await this.uploadAt(tokenOf(key))
    return upload?.key === key ? upload : undefined
  }

  async delete(upload: Upload): Promise<void> {
    await this.files.remove(tokenOf(upload.key)).catch((error) => {
      throw new NotDeleted(upload, `In ${this.location}: ${reasonOf(error)}.`)
    })
  }

  private async uploadAt(token: string): Promise<Upload | undefined> {
    const file = await this.files.describe(token)
    if (!file) return undefined
    const key = `${token}/${file.filename}`
    return { ...file, key, url: `${this.origin}${UPLOADS_PATH}/${encodeKey(key)}` }
  }
}
