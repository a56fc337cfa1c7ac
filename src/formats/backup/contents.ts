import * as z from 'zod/mini'

export const BACKUP_FORMAT = 'ctl backup'
export const BACKUP_VERSION = 1

const identifier = z.string().check(z.regex(/^[a-z_0-9]+$/))

const column = z.object({
  name: identifier,
  /** As the source had them. They go into statements, so they are held to a shape. */
  type: z.string().check(z.regex(/^([a-z_ ]+(\(\d+\))?( unsigned)?)?$/)),
  collation: z.optional(identifier),
  nullable: z.boolean(),
})

/** What restoring needs to know of a plugin's table, which is in no release. */
const declared = z.object({
  owner: z.union([z.object({ user: identifier, domain: identifier }), z.object({ jid: identifier })]),
  /** Of its columns, in their order. */
  kinds: z.array(z.enum(['text', 'bytes', 'integer'])),
  /** Likewise, as the source has them. Only those that restoring knows go into a statement. */
  types: z.array(z.string()),
  key: z.array(identifier),
  serial: z.optional(identifier),
})

export const contentsShape = z.object({
  /** The MongooseIM release whose tables these are. */
  release: z.string(),
  /** Where the rows come from. */
  engine: z.enum(['postgres', 'mysql', 'sqlite']),
  /** Set if it has only this domain's rows. */
  domain: z.optional(z.string()),
  /** The names that those were looked for under. */
  territory: z.optional(z.object({ domains: z.array(z.string()), roomHosts: z.array(z.string()) })),
  takenAt: z.string(),
  /** Parents come before their children. */
  tables: z.array(z.object({ name: identifier, columns: z.array(column), declared: z.optional(declared) })),
})

export type Contents = z.output<typeof contentsShape>
export type TableContents = Contents['tables'][number]

export interface TableLines {
  table: TableContents
  /** Pieces of whole lines. Read them to the end before the next table. */
  lines: AsyncIterable<Buffer>
}

/** MongooseIM's rows at one moment, in a file or in an open snapshot. They can be read more than once. */
export interface RowSource {
  contents: Contents
  read(): AsyncIterable<TableLines>
}
