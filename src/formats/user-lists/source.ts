import type { ImportRow } from '../../generated/types'

/** How a cell keeps a separator in it: in quotes, after a backslash, or not at all. */
export type Quoting = 'csv' | 'backslash' | 'none'

/** A file of accounts, and what the operator has said about it. */
export interface UsersSource {
  path: string
  /** The file's bytes, if it was sent. Then `path` is only its name. */
  content?: Buffer
  encoding?: string
  /** The domain of rows that name none. */
  domain?: string
  quoting?: Quoting
  /** Hears of what was passed over or may surprise. */
  note(message: string): void
}

/** A row of the file, or what is wrong with it. A problem never quotes the row, which holds a password. */
export type FileRow =
  { line: number; row: ImportRow; problem?: undefined } | { line: number; row?: undefined; problem: string }
