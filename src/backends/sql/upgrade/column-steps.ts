import { columnDefinition } from '../layouts/ddl'
import { type ColumnLayout, columnIn } from '../layouts/layout'
import { isSameFamily, isSameType } from '../layouts/matching'
import { ONLINE } from '../schema-changes'
import { type DataMove, fillStep } from './data-moves'
import { viewOn } from './obstacles'
import type { Move, Step } from './step'

export interface ColumnPlan {
  wanted: ColumnLayout
  data: DataMove
  /** As it is once `steps` have run. */
  column: ColumnLayout
  /** Those that add it and fill it. */
  steps: Step[]
}

export function planColumn(move: Move, wanted: ColumnLayout, data: DataMove): ColumnPlan {
  const { name, nullable, autoIncrement } = wanted
  const actual = columnIn(move.found, name)
  const fallback = wanted.default ?? data.initial
  const steps: Step[] = []
  let column = actual as ColumnLayout
  if (!actual || data.replaces) {
    column = { ...wanted, default: fallback, nullable: nullable || fallback === undefined }
    const addition = `ADD COLUMN ${columnDefinition(move.database.kind, column)}`
    const hasNoValue = !nullable && !data.fill && fallback === undefined
    steps.push(
      actual
        ? move.alter(`Replace the column ${name}`, [`DROP COLUMN ${move.quote(name)}`, addition], {
            needsStop: true,
            obstacle: () => viewOn(move, name),
          })
        : move.alter(`Add the column ${name}`, [addition], {
            obstacle: async () =>
              autoIncrement || (hasNoValue && (await move.hasRows()))
                ? `${move.table} lacks ${name}, and nothing tells what its rows had there. Restore that column.`
                : undefined,
          }),
    )
  }
  if (data.fill) steps.push(data.fill)
  if (actual?.nullable && !nullable && fallback !== undefined && !data.needsDomain && !data.fillsEveryRow) {
    const quoted = move.quote(name)
    steps.push(
      fillStep(move, `Fill the gaps in ${name}`, `${quoted} = ${fallback}`, `${quoted} IS NULL`, {
        needsStop: data.fill?.needsStop,
      }),
    )
  }
  return { wanted, data, column, steps }
}

/** A type that the operator chose stays. */
function needsNewType(move: Move, { column, wanted }: ColumnPlan): boolean {
  const isOld = (version: { columns: ColumnLayout[] }) => {
    const old = columnIn(version, wanted.name)
    return old !== undefined && isSameType(old, column)
  }
  return !isSameType(column, wanted) && move.earlier.some(isOld)
}

/** The rows whose value the new type would refuse, cut or round. */
function misfits(move: Move, { name, type }: ColumnLayout): string | undefined {
  const column = move.quote(name)
  const [, length] = /^(?:varchar|character varying|varbinary)\((\d+)\)/.exec(type) ?? []
  if (length) return `${type.startsWith('varbinary') ? 'octet_length' : 'char_length'}(${column}) > ${length}`
  if (type.endsWith('unsigned')) return `${column} < 0`
  return /^int/.test(type)
    ? `${column} <> floor(${column}) OR ${column} NOT BETWEEN -2147483648 AND 2147483647`
    : undefined
}

async function rowsInTheWay(move: Move, where: string, what: string): Promise<string | undefined> {
  return (await move.hasRows(where))
    ? `${move.table} has rows ${what}. Change or delete them: SELECT * FROM ${move.name} WHERE ${where}`
    : undefined
}

async function obstacleToChange(move: Move, plan: ColumnPlan): Promise<string | undefined> {
  const { wanted, column, steps } = plan
  if (!columnIn(move.found, wanted.name)) return undefined
  if (needsNewType(move, plan)) {
    const where = misfits(move, wanted)
    const obstacle =
      (await viewOn(move, wanted.name)) ??
      (where && (await rowsInTheWay(move, where, `whose ${wanted.name} does not fit ${wanted.type}`)))
    if (obstacle) return obstacle
  }
  const staysEmpty = column.nullable && !wanted.nullable && steps.length === 0 && !plan.data.needsDomain
  return staysEmpty
    ? rowsInTheWay(move, `${move.quote(wanted.name)} IS NULL`, `without ${wanted.name}`)
    : undefined
}

/** Types and NOT NULL in one statement, since each may rewrite the table. */
export function reshapeSteps(move: Move, plans: ColumnPlan[]): Step[] {
  const changed = plans.filter(
    (plan) => needsNewType(move, plan) || plan.column.nullable !== plan.wanted.nullable,
  )
  if (changed.length === 0) return []
  const clauses = changed.flatMap((plan) => {
    const { wanted, column } = plan
    const isRetyped = needsNewType(move, plan)
    if (move.isMysql) {
      const collation = /binary/.test(wanted.type) && isRetyped ? undefined : column.collation
      return `MODIFY ${columnDefinition('mysql', { ...wanted, type: (isRetyped ? wanted : column).type, collation })}`
    }
    const alter = `ALTER COLUMN ${move.quote(wanted.name)}`
    return [
      ...(isRetyped ? [`${alter} TYPE ${wanted.type}`] : []),
      ...(column.nullable === wanted.nullable
        ? []
        : [`${alter} ${wanted.nullable ? 'DROP' : 'SET'} NOT NULL`]),
    ]
  })
  const retypes = changed.some((plan) => needsNewType(move, plan))
  const isHarmless = ({ column, wanted }: ColumnPlan) =>
    isSameFamily(column, wanted) && !(wanted.nullable && !column.nullable)
  return [
    move.alter(`Change the definition of ${changed.map(({ wanted }) => wanted.name).join(', ')}`, clauses, {
      blocks: retypes || !move.isMysql ? 'throughout' : 'briefly',
      rewrites: retypes || move.isMysql,
      needsStop: true,
      isOptional: changed.every(isHarmless),
      async obstacle() {
        const obstacles = await Promise.all(changed.map((plan) => obstacleToChange(move, plan)))
        return obstacles.find(Boolean)
      },
    }),
  ]
}

export function defaultSteps(move: Move, { wanted, column, data }: ColumnPlan): Step[] {
  const alter = `ALTER COLUMN ${move.quote(wanted.name)}`
  if (wanted.default !== undefined && column.default === undefined) {
    // MySQL 8 takes only a constant here.
    const clause =
      move.isMysql && wanted.default.endsWith(')')
        ? `MODIFY ${columnDefinition('mysql', wanted)}`
        : `${alter} SET DEFAULT ${wanted.default}`
    return [
      move.alter(`Give ${wanted.name} its default`, [clause], {
        needsStop: data.fill?.needsStop,
        follows: data.fill,
      }),
    ]
  }
  const isInterim =
    wanted.default === undefined &&
    column.default !== undefined &&
    (data.initial !== undefined || data.needsDomain)
  return isInterim
    ? [
        move.alter(`Take the default off ${wanted.name}`, [`${alter} DROP DEFAULT`], {
          needsStop: true,
          isOptional: true,
          follows: data.fill,
        }),
      ]
    : []
}

/** Only the columns that an earlier release had, and this one has not. */
export function dropSteps(move: Move, plans: ColumnPlan[]): Step[] {
  return move.found.columns
    .filter(
      ({ name }) => !columnIn(move.wanted, name) && move.earlier.some((version) => columnIn(version, name)),
    )
    .map(({ name }) =>
      move.alter(
        `Drop the column ${name}`,
        [`DROP COLUMN ${move.quote(name)}`, ...(move.isMysql ? [ONLINE] : [])],
        {
          needsStop: true,
          follows: plans.findLast(({ data }) => data.source === name)?.data.fill,
          obstacle: () => viewOn(move, name),
        },
      ),
    )
}
