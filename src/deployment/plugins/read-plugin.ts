// A misspelt key or command would leave a policy off without a word, so every one is refused.
import * as z from 'zod/mini'
import type { Scene } from '../../../types/plugin'
import type { DeclaredTable } from '../../backends/sql/owned-rows/declared'
import { describeIssue } from '../../support/shape-issues'
import { LONGEST_TIMER_MS } from '../../support/time'
import { findMisfit } from '../command-names'
import type { LoadedHook, Plugins } from './plugins'

const DEFAULT_PRIORITY = 50
const DEFAULT_TIMEOUT_MS = 5000

const text = z.string().check(z.minLength(1))
const commands = z.optional(
  z.union([text, z.array(text).check(z.minLength(1))], 'a command, or a list of them'),
)
const sqlName = z.string().check(z.regex(/^[a-z_][a-z_0-9]*$/, 'a name of small letters, digits and _'))
const callable = <Fn>() => z.custom<Fn>((value) => typeof value === 'function', 'a function')

const hookShape = z.strictObject({
  before: commands,
  after: commands,
  priority: z.optional(z.number()),
  hostType: z.optional(text),
  secrets: z.optional(z.boolean()),
  timeoutMs: z.optional(z.int().check(z.minimum(1), z.maximum(LONGEST_TIMER_MS))),
  handler: callable<LoadedHook['handler']>(),
})
const tableShape = z.strictObject({
  name: sqlName,
  userColumn: z.optional(sqlName),
  domainColumn: z.optional(sqlName),
  jidColumn: z.optional(sqlName),
  secretColumns: z.optional(z.array(sqlName)),
})
const pluginShape = z.strictObject({
  hooks: z.optional(z.array(hookShape)),
  tables: z.optional(z.array(tableShape)),
  scenes: z.optional(z.array(z.strictObject({ name: text, run: callable<Scene['run']>() }))),
})

function readHook(plugin: string, { before, after, ...hook }: z.output<typeof hookShape>): LoadedHook {
  const named = before ?? after
  if (!named || (before && after)) throw new Error('A hook must have either before or after.')
  const patterns = [named].flat()
  for (const pattern of patterns) {
    const misfit = findMisfit(pattern)
    const advice = misfit?.meant
      ? `Did you mean ${misfit.meant}?`
      : 'For one that only your nodes have, use *.'
    if (misfit) throw new Error(`There is no command ${pattern}. ${advice}`)
  }
  const { priority = DEFAULT_PRIORITY, secrets = false, timeoutMs = DEFAULT_TIMEOUT_MS } = hook
  return { ...hook, plugin, when: before ? 'before' : 'after', patterns, priority, secrets, timeoutMs }
}

async function readTable(table: z.output<typeof tableShape>): Promise<DeclaredTable> {
  const { name, userColumn: user, domainColumn: domain, jidColumn: jid, secretColumns } = table
  const { schemasOf } = await import('../../backends/sql/layouts/releases')
  if (schemasOf('postgres').some(({ tables }) => Object.hasOwn(tables, name)))
    throw new Error(`${name} is a table of MongooseIM's, which ctl covers already.`)
  if (jid && !user && !domain) return { name, owner: { jid }, secretColumns }
  if (!jid && user && domain) return { name, owner: { user, domain }, secretColumns }
  throw new Error(`The table ${name} must have either userColumn and domainColumn, or jidColumn.`)
}

/** Throws what is wrong with a module's default export. */
export async function readPlugin(name: string, exported: unknown): Promise<Plugins> {
  if (exported === undefined) throw new Error('It has no default export.')
  const { data, error } = pluginShape.safeParse(exported)
  if (!data) throw new Error(describeIssue(error.issues, 'Its default export'))
  return {
    hooks: (data.hooks ?? []).map((hook) => readHook(name, hook)),
    tables: await Promise.all((data.tables ?? []).map(readTable)),
    scenes: data.scenes ?? [],
  }
}
