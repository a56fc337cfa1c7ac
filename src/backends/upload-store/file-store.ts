import { randomBytes } from 'node:crypto'
import { createReadStream, createWriteStream, existsSync, type ReadStream } from 'node:fs'
import { mkdir, readdir, rename, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { codeOf } from '../../support/errors'
import {
  cannotRead,
  PRIVATE_DIRECTORY,
  PRIVATE_FILE,
  readOrCreatePrivateFile,
  readTextIfPresent,
  temporaryNameFor,
} from '../../support/files'
import { parseVersioned } from '../../support/versioned-json'
import type { Bucket } from '../s3/presign'

export const UPLOADS_PATH = '/uploads'
const FORMAT_VERSION = 1
const KEY_FILE = 'store.json'

export interface FileDetails {
  filename: string
  contentType?: string
}

export interface StoredFile extends FileDetails {
  size: number
  read(): ReadStream
}

/**
 * Uploads under CTL_HOME: `uploads/store.json` has the signing key, and `uploads/TOKEN/` has a file's
 * `content` and `details.json`. The user's file name is never a part of a path.
 */
export class FileStore {
  private static readonly opened = new Map<string, FileStore>()
  private readonly signingKey: string

  private constructor(readonly directory: string) {
    const path = join(directory, KEY_FILE)
    const create = () =>
      JSON.stringify({ version: FORMAT_VERSION, signingKey: randomBytes(32).toString('hex') })
    const text = readOrCreatePrivateFile(path, create)
    this.signingKey = parseVersioned<{ signingKey: string }>(path, text, FORMAT_VERSION).signingKey
  }

  static in(home: string): FileStore {
    const store = FileStore.opened.get(home) ?? new FileStore(join(home, 'uploads'))
    FileStore.opened.set(home, store)
    return store
  }

  bucketAt(origin: string): Bucket {
    return {
      url: `${origin}${UPLOADS_PATH}`,
      region: 'local',
      accessKeyId: 'ctl',
      secretAccessKey: this.signingKey,
    }
  }

  has(token: string): boolean {
    return existsSync(join(this.directory, token))
  }

  /** The file appears whole or not at all. False if the token is taken. */
  async add(token: string, details: FileDetails, content: Readable): Promise<boolean> {
    const destination = join(this.directory, token)
    const staging = temporaryNameFor(destination)
    const options = { mode: PRIVATE_FILE, flush: true }
    await mkdir(staging, { mode: PRIVATE_DIRECTORY })
    try {
      await pipeline(content, createWriteStream(join(staging, 'content'), options))
      await writeFile(
        join(staging, 'details.json'),
        JSON.stringify({ version: FORMAT_VERSION, ...details }),
        options,
      )
      // A directory cannot be renamed over one that has files, so of racing uploads one wins.
      await rename(staging, destination)
      return true
    } catch (error) {
      if (codeOf(error) === 'ENOTEMPTY' || codeOf(error) === 'EEXIST') return false
      throw error
    } finally {
      await rm(staging, { recursive: true, force: true })
    }
  }

  async find(token: string): Promise<StoredFile | undefined> {
    const details = this.detailsOf(token)
    if (!details) return undefined
    const path = join(this.directory, token, 'content')
    return { ...details, size: (await stat(path)).size, read: () => createReadStream(path) }
  }

  /** The name of everything beside the signing key: tokens, uploads under way, and whatever else is there. */
  async entries(): Promise<string[]> {
    const names = await readdir(this.directory).catch((error) => {
      throw cannotRead(this.directory, error)
    })
    return names.filter((name) => name !== KEY_FILE)
  }

  /** Unlike `find`, it sees content that an interrupted `remove` has left. That has no file name. */
  async describe(token: string): Promise<{ filename: string; size: number; uploadedAt: Date } | undefined> {
    const path = join(this.directory, token, 'content')
    const content = await stat(path).catch((error) => {
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw cannotRead(path, error)
    })
    if (!content) return undefined
    return { filename: this.detailsOf(token)?.filename ?? '', size: content.size, uploadedAt: content.mtime }
  }

  /** The details go first, so that no download finds them without the content. */
  async remove(token: string): Promise<void> {
    await rm(join(this.directory, token, 'details.json'), { force: true })
    await rm(join(this.directory, token), { recursive: true, force: true })
  }

  private detailsOf(token: string): FileDetails | undefined {
    const path = join(this.directory, token, 'details.json')
    const text = readTextIfPresent(path)
    return text === undefined ? undefined : parseVersioned<FileDetails>(path, text, FORMAT_VERSION)
  }
}
