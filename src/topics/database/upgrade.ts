import type { ArgumentsOf } from '../../backends/graphql/operations'
import type { Database } from '../../backends/sql/database'
import { exclusively, runChanges } from '../../backends/sql/schema-changes'
import { tableSizes } from '../../backends/sql/table-sizes'
import { type Goal, type Plan, planUpgrade } from '../../backends/sql/upgrade/plan'
import { idOf, type Step } from '../../backends/sql/upgrade/step'
import { tryChange } from '../../backends/table-in-use'
import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { checkStillness } from '../../deployment/nodes/stopped'
import type { UpgradePlan, UpgradeProgress } from '../../generated/types'
import { batchSizeOf } from '../../support/batch-size'
import { badCursor, cursorParts, encodeCursor } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import { counted } from '../../support/words'

type Request = ArgumentsOf<'database.upgradePlan'>

/** A step on rows gives its cursor after about this long. */
const BATCHES_MS = 2000
const ROWS_PER_BATCH = 10_000

async function resolve(
  { deployment, warn }: Call,
  { to, domain }: Request,
): Promise<{ database: Database; goal: Goal }> {
  // It is written into statements that take no parameters.
  if (domain && (/[\s'"`\\/@?]/.test(domain) || [...domain].length > 250))
    throw new CtlError('invalid_domain', `${domain} is not a domain name.`)
  const isServed = deployment.config?.hosts.includes(domain ?? '')
  // Before 5.0.0, each host had a database to itself.
  if (!isServed && deployment.databaseNames.length > 1)
    throw new CtlError(
      'several_databases',
      'The config has several databases. Give --database or a host as --domain, and take one at a time.',
    )
  const database = await (isServed ? deployment.database(domain) : deployment.onlyDatabase(warn))
  return { database, goal: { release: to, domain, isServed } }
}

async function stillNeeded(steps: Step[]): Promise<Step[]> {
  const needed = []
  for (const step of steps) if ((await step.isNeeded?.()) ?? true) needed.push(step)
  return needed
}

async function whyNotStopped(deployment: Deployment): Promise<{ reason?: string; doubt: string }> {
  const { running, suspicion, doubt } = await checkStillness(deployment)
  return { reason: running ? `${running} is running.` : suspicion, doubt }
}

interface Survey {
  steps: Step[]
  /** Those that wait until the nodes have stopped. */
  deferred: Step[]
  obstacles: CtlError[]
}

async function survey(
  { deployment, warn }: Call,
  plan: Plan,
  liveOnly: boolean | undefined,
): Promise<Survey> {
  const needed = await stillNeeded(plan.steps)
  const stopping = needed.filter(({ needsStop }) => needsStop)
  const essential = stopping.filter(({ isOptional }) => !isOptional)
  const { reason, doubt = '' } = liveOnly || stopping.length === 0 ? {} : await whyNotStopped(deployment)
  const deferred = liveOnly || (reason && essential.length === 0) ? stopping : []
  const steps = needed.filter((step) => !deferred.includes(step))

  const obstacles = (await plan.findObstacles(needed)).map(
    (message) => new CtlError('upgrade_blocked', message),
  )
  if (reason && essential[0]) {
    const what = `The old server cannot live with ${counted(essential.length, 'step')}, such as "${idOf(essential[0])}".`
    obstacles.push(
      new CtlError(
        'node_running',
        `${reason} ${what} Stop every node, or do the other steps now with --liveOnly.`,
      ),
    )
  } else if (!reason && !liveOnly && stopping.length > 0)
    warn(
      `No node may be running during this upgrade. ${doubt || 'None answers.'} A node from before 6.0 is seen only at a --nodeUrl.`,
    )
  return { steps, deferred, obstacles }
}

export async function upgradePlan(args: Request, call: Call): Promise<UpgradePlan> {
  const { database, goal } = await resolve(call, args)
  // Not while another run changes the tables that this reads.
  return exclusively(database, async () => {
    const plan = await planUpgrade(database, goal)
    const { steps, deferred, obstacles } = await survey(call, plan, args.liveOnly)
    const sizes = await tableSizes(database)
    const present = ({
      table,
      summary,
      statements,
      blocks,
      rewrites = false,
      needsStop = false,
      batch,
    }: Step) => ({
      table,
      summary,
      sql: statements.flat(),
      inBatches: batch !== undefined,
      blocksWriters: blocks,
      rewrites,
      needsStop,
      rows: sizes.get(table)?.rows ?? null,
      bytes: sizes.get(table)?.bytes ?? null,
    })
    return {
      from: plan.from,
      to: args.to,
      steps: steps.map(present),
      deferred: deferred.map(idOf),
      obstacles: obstacles.map(({ message }) => message),
    }
  })
}

/** A cursor has whether the nodes were found stopped, the step that has begun, its place, and the steps that are done. */
interface Progress {
  isStopped: boolean
  begun: string
  place: string[]
  done: string[]
}

function progressAt(cursor: string): Progress {
  const [nodes = '', begun = '', place = '', ...done] = cursorParts(cursor)
  if (!/^(stopped|live)$/.test(nodes)) throw badCursor()
  return { isStopped: nodes === 'stopped', begun, place: cursorParts(place), done }
}

const cursorOf = ({ isStopped, begun, place, done }: Progress): string =>
  encodeCursor(isStopped ? 'stopped' : 'live', begun, encodeCursor(...place), ...done)

async function runBatches(
  call: Call,
  batch: NonNullable<Step['batch']>,
  from: string[],
  batchSize: number | undefined,
): Promise<{ rows: number; place?: string[] }> {
  // A caller who names a size wants to set the pace too.
  const deadline = batchSize ? 0 : Date.now() + BATCHES_MS
  let [rows, place]: [number, string[] | undefined] = [0, from]
  do {
    const result = await batch(place.length > 0 ? place : undefined, batchSize ?? ROWS_PER_BATCH)
    if (result.warning) call.warn(result.warning)
    rows += result.rows
    place = result.next
  } while (place && Date.now() < deadline)
  return { rows, place }
}

const stillWriting = (what: string): CtlError =>
  new CtlError(
    'upgrade_incomplete',
    `"${what}" has work left, so something is writing to the database. Stop every node, and run this again.`,
  )

async function takeStep(
  call: Call,
  database: Database,
  { steps }: Plan,
  progress: Progress,
  batchSize: number | undefined,
): Promise<UpgradeProgress> {
  const { isStopped, begun } = progress
  const done = [...progress.done]
  const allowed = steps.filter(({ needsStop }) => isStopped || !needsStop)
  for (const step of allowed.filter((each) => !done.includes(idOf(each)))) {
    const id = idOf(step)
    if (id !== begun && (await step.isNeeded?.()) === false) {
      done.push(id)
      continue
    }
    if (await step.follows?.isNeeded?.()) throw stillWriting(idOf(step.follows as Step))
    const change = async () => {
      for (const group of step.statements) await runChanges(database, step.table, group)
    }
    if (!step.batch && !(await tryChange(call.warn, change)))
      return { step: id, finished: false, rows: 0, left: [], cursor: cursorOf({ ...progress, done }) }
    const { rows = 0, place } = step.batch
      ? await runBatches(call, step.batch, id === begun ? progress.place : [], batchSize)
      : {}
    const next = place ? { begun: id, place, done } : { begun: '', place: [], done: [...done, id] }
    return { step: id, finished: !place, rows, left: [], cursor: cursorOf({ isStopped, ...next }) }
  }
  // By the tables and rows themselves, not by the list of steps that have run.
  const left = await stillNeeded(steps)
  const failed = left.find((step) => allowed.includes(step) && (isStopped || !step.batch))
  if (failed) throw stillWriting(idOf(failed))
  return { step: null, finished: true, rows: 0, left: left.map(idOf), cursor: null }
}

export async function upgradeStep(
  { cursor, ...args }: ArgumentsOf<'database.upgradeStep'>,
  call: Call,
): Promise<UpgradeProgress> {
  const { database, goal } = await resolve(call, args)
  return exclusively(database, async () => {
    const plan = await planUpgrade(database, goal)
    if (cursor !== undefined)
      return takeStep(call, database, plan, progressAt(cursor), batchSizeOf(args, undefined))

    const { steps, obstacles } = await survey(call, plan, args.liveOnly)
    if (obstacles[0])
      throw new CtlError(
        obstacles[0].code,
        `Nothing was changed. ${obstacles.map(({ message }) => message).join('\n')}`,
      )
    const isStopped = steps.some(({ needsStop }) => needsStop)
    return {
      step: null,
      finished: false,
      rows: 0,
      left: [],
      cursor: cursorOf({ isStopped, begun: '', place: [], done: [] }),
    }
  })
}
