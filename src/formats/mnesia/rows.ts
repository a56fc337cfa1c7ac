// What a Mnesia record becomes in SQL.
import type { Term } from '../erlang/term'
import type { BareJid } from '../xmpp/jid'

export type JsonObject = Record<string, string | number | boolean | string[]>
export type Value = string | number | bigint | boolean | Buffer | JsonObject | null
export type Row = Record<string, Value>

/** A row, with the rows of other tables that belong to it. */
export interface Entry {
  table: string
  key: Row
  values: Row
  /** Other rows may have the same key. */
  isKeyShared?: boolean
  /** `idColumn` takes the id that the database gives the row. Without it, a part repeats the row's key. */
  parts?: { table: string; idColumn?: string; rows: Row[] }[]
}

/** An option of MUC Light rooms. Mnesia has it under `key`, and SQL under `field`. */
export interface LightRoomOption {
  key: string
  field: string
  byDefault: string
}

export interface Surroundings {
  lightRoomOptions(): LightRoomOption[]
  /** Tells of something that MongooseIM's SQL tables have no column for. */
  leaveOut(what: string): void
}

/** Whose a record is. */
export interface Owner extends BareJid {
  /** Set if the record is kept by a room service, and not by the owner's own domain. */
  service?: string
}

/** One of MongooseIM's Mnesia tables. Its functions throw Unreadable. */
export interface TableReader {
  fields: string[]
  ownerOf(key: Term): Owner
  /** `field` gives the record's field of that name. */
  entriesOf(field: (name: string) => Term, owner: Owner, surroundings: Surroundings): Entry[]
}
