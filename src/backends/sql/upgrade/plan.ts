// The steps from the tables as they are to those of a release. They go there directly, not release by release.
import { sql } from 'kysely'
import { CtlError } from '../../../support/errors'
import type { Database } from '../database'
import { hasAnyTable, nearestSchemas } from '../layouts/compare'
import { enumStatement, inOrderOfCreation, tableStatements } from '../layouts/ddl'
import { describeEmptiness, type Found, inspect } from '../layouts/inspect'
import { columnIn, type TableLayout } from '../layouts/layout'
import { versionsOf } from '../layouts/matching'
import { describeReleases, type Schema, schemaOf, schemasOf } from '../layouts/releases'
import { defaultSteps, dropSteps, planColumn, reshapeSteps } from './column-steps'
import { dataMoveOf } from './data-moves'
import { foreignKeySteps, keySteps } from './key-steps'
import { doubtAboutDomain, homeSchema, lackOfRights } from './obstacles'
import { Move, type Step } from './step'

export interface Goal {
  release: string
  domain?: string
  /** Whether a config has the domain as a host. */
  isServed?: boolean
}

export interface Plan {
  /** The releases that the tables are nearest to. */
  from: string[]
  /** Those that need no stop come first. One with `isNeeded` may turn out to have nothing to do. */
  steps: Step[]
  /** It reads rows, and may take long. */
  findObstacles(steps: Step[]): Promise<string[]>
}

async function tableSteps(move: Move): Promise<{ steps: Step[]; needsDomain(): Promise<boolean> }> {
  const plans = move.wanted.columns.map((column) => planColumn(move, column, dataMoveOf(move, column)))
  const reshaping = reshapeSteps(move, plans)
  const isUnsettled = (name: string) =>
    plans.some(({ wanted, steps }) => wanted.name === name && steps.some(({ needsStop }) => needsStop))
  const steps = [
    ...plans.flatMap(({ steps }) => steps),
    ...reshaping,
    ...(await keySteps(move, plans, isUnsettled)),
    ...plans.flatMap((plan) => defaultSteps(move, plan)),
    ...dropSteps(move, plans),
    ...foreignKeySteps(move),
  ]
  return {
    steps,
    needsDomain: async () =>
      (await plans.find(({ data }) => data.needsDomain)?.data.needsDomain?.()) ?? false,
  }
}

async function creationSteps(database: Database, found: Found, target: Schema): Promise<Step[]> {
  const missing = inOrderOfCreation(target).filter(([table]) => !found.tables.has(table))
  const home = database.kind === 'postgres' && missing.length > 0 && (await homeSchema(database))
  const isAway =
    home &&
    !(await database.value(
      sql<boolean>`${home}::regnamespace = to_regnamespace(quote_ident(current_schema()))`,
    ))
  const prelude = isAway ? [`SET LOCAL search_path = ${home}, public`] : []
  const enums = new Set(found.enums)
  const enumsFor = ({ columns }: TableLayout) =>
    columns.flatMap(({ type }) => {
      const values = target.enums?.[type]
      return values && enums.size < enums.add(type).size ? enumStatement(type, values) : []
    })
  return missing.map(([table, layout]) => ({
    table,
    summary: 'Create the table',
    statements: [[...prelude, ...enumsFor(layout), ...tableStatements(database.kind, table, layout)]],
    blocks: 'never',
  }))
}

function refuseDowngrade(
  database: Database,
  found: Found,
  target: Schema,
  all: Schema[],
  from: Schema[],
  release: string,
): void {
  const upTo = [...target.earlier, target]
  const [laterColumn] = [...found.tables].flatMap(([table, { columns }]) =>
    columns
      .filter(({ name }) => {
        const isIn = (schemas: Schema[]) =>
          versionsOf(schemas, table).some((version) => columnIn(version, name))
        return table in target.tables && isIn(all) && !isIn(upTo)
      })
      .map(({ name }) => `${table}.${name}`),
  )
  if (!laterColumn && from.some((schema) => upTo.includes(schema))) return
  const evidence =
    laterColumn ?? `the tables of ${describeReleases(from.flatMap(({ releases }) => releases))}`
  throw new CtlError(
    'downgrade',
    `${database.name} is past ${release}: it has ${evidence}. ctl does not downgrade.`,
  )
}

export async function planUpgrade(
  database: Database,
  { release, domain, isServed = false }: Goal,
): Promise<Plan> {
  const all = schemasOf(database.kind)
  const target = schemaOf(all, release)
  const found = await inspect(database)
  if (!found.isDetailed)
    throw new CtlError(
      'unsupported_database',
      `${database.name} cannot be upgraded: that works on PostgreSQL, MySQL and MariaDB.`,
    )
  if (!hasAnyTable(found, all))
    throw new CtlError(
      'table_missing',
      `${database.name} has none of MongooseIM's tables. ${await describeEmptiness(database)}`,
    )
  const nearest = nearestSchemas(found, all)
  refuseDowngrade(database, found, target, all, nearest, release)

  const creations = await creationSteps(database, found, target)
  const changes: Awaited<ReturnType<typeof tableSteps>>[] = []
  for (const [table, wanted] of inOrderOfCreation(target)) {
    const actual = found.tables.get(table)
    if (actual)
      changes.push(
        await tableSteps(
          new Move(database, found, table, actual, wanted, versionsOf(target.earlier, table), domain),
        ),
      )
  }
  const steps = [...creations, ...changes.flatMap(({ steps }) => steps)]

  async function domainObstacle(): Promise<string | undefined> {
    for (const { needsDomain } of changes) {
      if (!(await needsDomain())) continue
      return domain
        ? doubtAboutDomain(database, found, domain, isServed)
        : 'The rows from before 5.0.0 do not name their domain. Give it with --domain.'
    }
    return undefined
  }
  return {
    from: nearest.flatMap(({ releases }) => releases),
    steps: [...steps.filter(({ needsStop }) => !needsStop), ...steps.filter(({ needsStop }) => needsStop)],
    async findObstacles(chosen) {
      const obstacles = [
        await domainObstacle(),
        ...(await lackOfRights(
          database,
          chosen.map(({ table }) => table),
          creations.length > 0,
        )),
      ]
      for (const step of chosen) obstacles.push(await step.obstacle?.())
      return [...new Set(obstacles.flatMap((obstacle) => obstacle ?? []))]
    },
  }
}
