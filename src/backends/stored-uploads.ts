// What a bucket and the built-in store have in common. Neither records who uploaded a file.
import { CtlError } from '../support/errors'

export interface Upload {
  /** `TOKEN/FILENAME`, as a slot has it. */
  key: string
  /** The link that its recipients were sent. */
  url: string
  filename: string
  size: number
  uploadedAt: Date
}

export interface UploadPage {
  uploads: Upload[]
  /** How many of the page's entries are not of a slot's shape. */
  others: number
  /** Where the next page starts. It stays valid when uploads are deleted. */
  next?: string
}

/** The store has kept one upload. That says nothing about the next. */
export class NotDeleted extends CtlError {
  constructor({ url }: Upload, reason: string) {
    super('upload_not_deleted', `Cannot delete ${url}. ${reason}`)
  }
}

export interface UploadStore {
  /** A bucket's URL with its prefix, or a directory. Stores with the same location have the same files. */
  readonly location: string

  /** Looks at up to `limit` entries. A page may be short or empty, and still have a next. */
  page(limit: number, start?: string): Promise<UploadPage>
  /** The key that a link stands for, if it is that of a slot here. */
  keyOf(link: URL): string | undefined
  find(key: string): Promise<Upload | undefined>
  /** Throws NotDeleted. An upload that is already gone counts as deleted. */
  delete(upload: Upload, warn: (message: string) => void): Promise<void>
}
