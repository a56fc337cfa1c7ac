import type { Database } from '../../backends/sql/database'
import { compare, hasAnyTable, nearestSchemas, ownParts } from '../../backends/sql/layouts/compare'
import { describeEmptiness, inspect } from '../../backends/sql/layouts/inspect'
import { describeReleases, type Schema, schemaOf, schemasOf } from '../../backends/sql/layouts/releases'
import type { Deployment } from '../../deployment/deployment'
import type { SchemaReport } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { counted } from '../../support/words'
import { earliestReader, type Need, needsOf } from './needs'

/** The nearest, unless the config shows that the server is a later one. Then the first that has what it needs. */
function baselineOf({ config }: Deployment, nearest: Schema[], all: Schema[], needs: Need[] = []): Schema {
  const start = Math.max(
    all.indexOf(nearest[0] as Schema),
    config ? all.indexOf(schemaOf(all, earliestReader(config))) : 0,
  )
  const required = needs.flatMap(({ tables, isConditional }) => (isConditional ? [] : tables))
  const lacks = ({ tables }: Schema) => required.filter((table) => !(table in tables)).length
  return all.slice(start).reduce((best, schema) => (lacks(schema) < lacks(best) ? schema : best))
}

/** Since 5.1.0 they name the new row with `AS alias`. */
export async function upsertWarning(database: Database): Promise<string | undefined> {
  const version = database.kind === 'mysql' ? await database.value(database.engine.version) : ''
  return /^(MariaDB|MySQL (5|8\.0\.1?[0-8]$))/.test(version)
    ? `MongooseIM 5.1.0 and later write mod_inbox's rows with an upsert that needs MySQL 8.0.19, and that ${version} rejects.`
    : undefined
}

export async function checkTables(
  deployment: Deployment,
  database: Database,
  release?: string,
): Promise<SchemaReport> {
  const all = schemasOf(database.kind)
  const named = release ? schemaOf(all, release) : undefined
  const found = await inspect(database)
  if (!hasAnyTable(found, all)) {
    const state = found.tables.size === 0 ? 'is empty' : "has none of MongooseIM's tables"
    throw new CtlError('table_missing', `${database.name} ${state}. ${await describeEmptiness(database)}`)
  }
  const nearest = nearestSchemas(found, all)
  const needs = needsOf(deployment, database.name)
  const baseline = named ?? baselineOf(deployment, nearest, all, needs)

  const usersOf = (table: string) => [
    ...new Set(needs?.filter(({ tables }) => tables.includes(table)).map(({ by }) => by)),
  ]
  const beyond = [...new Set(needs?.flatMap(({ tables, isConditional }) => (isConditional ? [] : tables)))]
    .filter((table) => !(table in baseline.tables) && !found.tables.has(table))
    .map((table) => ({
      table,
      code: 'missing_table',
      message: 'The table is missing, and is not one of that release.',
      isFatal: true,
    }))
  const differences = [...compare(found, baseline, all), ...beyond].map(({ isFatal, ...difference }) => {
    const modules = isFatal ? usersOf(difference.table) : []
    return { ...difference, fails: isFatal && (!needs || modules.length > 0), modules }
  })

  const releases = nearest.flatMap((schema) => schema.releases)
  const exact = compare(found, nearest[0] as Schema, all).length === 0
  const comparedWith = baseline.releases.find((each) => each === release) ?? `${baseline.releases[0]}`
  const failing = [...new Set(differences.flatMap(({ modules }) => modules))]
  const ok = !differences.some(({ fails }) => fails)
  const verdict = ok
    ? 'The server would run'
    : needs
      ? `${failing.join(', ')} would fail`
      : 'A server that uses those tables would fail'
  const message = [
    exact
      ? `It has the tables of MongooseIM ${describeReleases(releases)}.`
      : `It is nearest to MongooseIM ${describeReleases(releases)}.`,
    ...(differences.length > 0
      ? [`It has ${counted(differences.length, 'difference')} from ${comparedWith}. ${verdict}.`]
      : []),
    ...(found.isDetailed ? [] : ['Only the names of tables and columns were compared.']),
  ].join(' ')
  return {
    database: database.name,
    ok,
    message,
    releases,
    exact,
    comparedWith,
    differences,
    own: ownParts(found, all),
  }
}
