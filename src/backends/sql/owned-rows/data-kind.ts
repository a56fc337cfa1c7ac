import type { BareJid } from '../../../formats/xmpp/jid'
import type { Rows, Scope } from './scope'

export interface ExportPage {
  rows: string[][]
  /** The key to go on after, if there may be more. */
  next?: string
}

/** A CSV file of the GDPR export, with MongooseIM's name and columns. */
export interface ExportFile {
  name: string
  columns: string[]
  read(scope: Scope, user: BareJid, after: string | undefined): Promise<ExportPage>
}

/** One kind of personal data: all that export, user removal and domain removal need to know of it. */
export interface DataKind {
  name: string
  /** Lower goes first, as with MongooseIM's hooks. */
  priority: number
  /** The subject's rows, children before their parents. */
  rows(scope: Scope): Promise<Rows[]>
  /** Changes to other people's rows when a user goes. It runs before any row is deleted. */
  onUserRemoval?(scope: Scope, user: BareJid): Promise<void>
  files?: ExportFile[]
}

/** A column's text, whether the database gives it as text or as bytes. */
export type Cell = string | Buffer

export const ROWS_PER_PAGE = 500
