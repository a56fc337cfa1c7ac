import type { DatabaseKind } from '../../../formats/config/database-address'
import { CtlError } from '../../../support/errors'
import type { Layout, TableLayout } from './layout'
import { changes } from './releases/changes'

/** The tables that one or more releases of MongooseIM have in common. */
export interface Schema extends Layout {
  releases: string[]
  /** The schemas before this one, oldest first. */
  earlier: Schema[]
}

/** Oldest first. SQLite has PostgreSQL's. */
export function schemasOf(kind: DatabaseKind): Schema[] {
  const schemas: Schema[] = []
  for (const { releases, mysql, postgres } of changes) {
    const change = kind === 'mysql' ? mysql : postgres
    const before = schemas.at(-1)
    const tables = Object.entries({ ...before?.tables, ...change.tables }).filter(
      (entry): entry is [string, TableLayout] => entry[1] !== null,
    )
    schemas.push({
      releases,
      earlier: [...schemas],
      enums: { ...before?.enums, ...change.enums },
      tables: Object.fromEntries(tables),
    })
  }
  return schemas
}

export function schemaOf(schemas: Schema[], release: string): Schema {
  // 6.8 is 6.8.0.
  const schema = schemas.find(
    ({ releases }) => releases.includes(release) || releases.includes(`${release}.0`),
  )
  if (schema) return schema
  const known = schemas.flatMap(({ releases }) => releases).join(', ')
  throw new CtlError('unknown_release', `ctl does not know MongooseIM ${release}. It knows ${known}.`)
}

export function describeReleases(releases: string[]): string {
  if (releases.length < 3) return releases.join(' or ')
  return `${releases.slice(0, -1).join(', ')} or ${releases.at(-1)}`
}

/** What `database init` has always made: 6.8.0, and `caps`, so that 6.3 runs on it too. It is also format 1 of the SQLite file. */
export function defaultLayout(kind: DatabaseKind): Layout {
  const schemas = schemasOf(kind)
  const { enums, tables } = schemaOf(schemas, '6.8.0')
  return { enums, tables: { ...tables, caps: schemaOf(schemas, '6.3.3').tables.caps as TableLayout } }
}
