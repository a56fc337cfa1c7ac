import { foreignKeyDefinition, keyDefinition } from '../layouts/ddl'
import type { FoundIndex } from '../layouts/inspect'
import { columnsOf, type IndexLayout, isUnique } from '../layouts/layout'
import { hasForeignKey, hasKeyOn, hasSameColumns, isIndexOf, isWithin, servesAs } from '../layouts/matching'
import { indexBuild, ONLINE } from '../schema-changes'
import type { ColumnPlan } from './column-steps'
import { duplicateSteps } from './duplicates'
import { obstacleToIndex, referenceTo } from './obstacles'
import type { Move, Step } from './step'

const listed = (index: IndexLayout): string => `(${columnsOf(index).join(', ')})`

/** The old server's upserts name their key, unless the new one is on no other columns. */
function losesKey(move: Move, old: IndexLayout): boolean {
  return (
    isUnique(old) &&
    !move.wanted.indexes.some((index) => isUnique(index) && isWithin(columnsOf(index), columnsOf(old)))
  )
}

function dropClause(move: Move, { name, kind }: FoundIndex): string {
  if (!move.isMysql) return `DROP CONSTRAINT ${move.quote(name)}`
  return kind === 'primary' ? 'DROP PRIMARY KEY' : `DROP KEY ${move.quote(name)}`
}

function dropStep(move: Move, index: FoundIndex): Step {
  const summary = `Drop the index ${index.name}`
  // The old server would be slow without it, and the new one is only a little slower with it.
  const traits = {
    needsStop: true,
    isOptional: !losesKey(move, index),
    obstacle: async () => referenceTo(move, index),
  }
  if (move.isMysql || index.isConstraint) return move.alter(summary, [dropClause(move, index)], traits)
  const { isPartitioned } = move.found
  const statement = `DROP INDEX ${isPartitioned ? '' : 'CONCURRENTLY '}${move.quote(index.name)}`
  return {
    table: move.table,
    summary,
    statements: [[statement]],
    blocks: isPartitioned ? 'briefly' : 'never',
    ...traits,
  }
}

/** `namesake` is in the way, and is neither invalid nor of use. */
async function buildSteps(move: Move, index: IndexLayout, namesake: FoundIndex | undefined): Promise<Step[]> {
  const summary = `Build the index ${index.name} on ${listed(index)}`
  const obstacle = async () =>
    namesake && !(move.isMysql && isIndexOf(move.earlier, namesake))
      ? `${move.table} has an index of its own that is called ${index.name}. Rename it.`
      : obstacleToIndex(move)
  if (namesake && move.isMysql)
    return [
      move.alter(summary, [dropClause(move, namesake), `ADD ${keyDefinition('mysql', index)}`, ONLINE], {
        obstacle,
      }),
    ]
  const blocks = move.isMysql || move.found.isPartitioned ? 'briefly' : 'never'
  return [
    {
      table: move.table,
      summary,
      statements: await indexBuild(move.database, move.table, index),
      blocks,
      obstacle,
    },
  ]
}

/** Gives the index that becomes the key too. */
async function primaryKeySteps(
  move: Move,
  key: IndexLayout,
  old: FoundIndex | undefined,
): Promise<{ steps: Step[]; used?: FoundIndex }> {
  const summary = `Make ${listed(key)} the primary key`
  const drop = old ? [dropClause(move, old)] : []
  const traits = {
    needsStop: old && losesKey(move, old),
    obstacle: async () =>
      move.found.isPartitioned
        ? `${move.table} is partitioned, and needs a primary key on ${listed(key)}, which ctl cannot give it. Add that by hand.`
        : old && referenceTo(move, old),
  }
  if (move.isMysql)
    return {
      steps: [
        move.alter(summary, [...drop, `ADD ${keyDefinition('mysql', key)}`, ONLINE], {
          ...traits,
          rewrites: true,
        }),
      ],
    }

  const used = move.found.indexes.find(
    (index) => isUnique(index) && !index.isInvalid && !index.isConstraint && hasSameColumns(index, key),
  )
  const name = used?.name ?? `${key.name}_next`
  const build = used || move.found.isPartitioned ? [] : await buildSteps(move, { ...key, name }, undefined)
  return {
    used,
    steps: [
      ...build,
      move.alter(
        summary,
        [...drop, `ADD CONSTRAINT ${move.quote(key.name)} PRIMARY KEY USING INDEX ${move.quote(name)}`],
        traits,
      ),
    ],
  }
}

/** `isUnsettled` says whether a column gets its values or its type only once the nodes have stopped. */
export async function keySteps(
  move: Move,
  plans: ColumnPlan[],
  isUnsettled: (column: string) => boolean,
): Promise<Step[]> {
  const { found, wanted, earlier } = move
  const steps: Step[] = []
  const spent = new Set<FoundIndex | undefined>()
  const primary = found.indexes.find(({ kind }) => kind === 'primary')
  const planned: IndexLayout[] = []

  for (const index of wanted.indexes) {
    if ([...found.indexes, ...planned].some((each) => servesAs(each, index))) continue
    // A primary key of the operator's own stays, and a unique key then does its job.
    const takesOver = index.kind === 'primary' && (!primary || isIndexOf(earlier, primary))
    if (index.kind === 'primary' && !takesOver && hasKeyOn(found, index)) continue
    const own = isUnique(index) ? duplicateSteps(move, plans, index) : []
    if (takesOver) {
      const { steps: swap, used } = await primaryKeySteps(move, index, primary)
      own.push(...swap)
      spent.add(primary).add(used)
    } else {
      const built = index.kind === 'primary' ? { ...index, kind: 'unique', name: `${move.table}_key` } : index
      const namesake = found.indexes.find(({ name, isInvalid }) => name === built.name && !isInvalid)
      own.push(...(await buildSteps(move, built, namesake)))
      spent.add(namesake)
    }
    planned.push(index)
    steps.push(
      ...own.map((step) => (columnsOf(index).some(isUnsettled) ? { ...step, needsStop: true } : step)),
    )
  }

  const isObsolete = (index: FoundIndex) =>
    isIndexOf(earlier, index) &&
    !wanted.indexes.some((each) => servesAs(index, each) || (index.isInvalid && index.name === each.name))
  return [
    ...steps,
    ...found.indexes
      .filter((index) => !spent.has(index) && isObsolete(index))
      .map((index) => dropStep(move, index)),
  ]
}

export function foreignKeySteps(move: Move): Step[] {
  return move.wanted.foreignKeys
    .filter((key) => !hasForeignKey(move.found, key))
    .map((key) => {
      const parents = `SELECT ${key.references.map((column) => move.quote(column))} FROM ${move.quote(key.table)}`
      const isOrphan = move.all.tables.has(key.table)
        ? `(${key.columns.map((column) => move.quote(column))}) NOT IN (${parents})`
        : '1 = 1'
      return move.alter(
        `Add the foreign key to ${key.table}`,
        [`ADD ${foreignKeyDefinition(move.database.kind, key)}`],
        {
          blocks: 'throughout',
          rewrites: move.isMysql,
          needsStop: true,
          isOptional: true,
          obstacle: async () =>
            (await move.hasRows(isOrphan))
              ? `${move.table} has rows that belong to nothing in ${key.table}. Delete them: DELETE FROM ${move.name} WHERE ${isOrphan}`
              : undefined,
        },
      )
    })
}
