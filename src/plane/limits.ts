import { type DocumentNode, Kind, type SelectionSetNode } from 'graphql'
import { RequestRefused } from './request-errors'
import { fragmentsOf, type RequestedCommand } from './requested-commands'

/** Each leaves room for the introspection query of GraphiQL. */
export const Limits = {
  documentLength: 100_000,
  tokens: 5000,
  depth: 20,
  fields: 800,
  cost: 100,
} as const

export interface ShapeLimits {
  aliases: number
  /** Fields of one name at one depth. Validation compares each with every other. */
  repeats: number
}

export const shapeLimits: ShapeLimits = { aliases: 50, repeats: Limits.fields }
/** Without a login there is only checkAuth and the schema to ask for. */
export const anonymousLimits: ShapeLimits = { aliases: 5, repeats: 20 }

/** A command that writes, hashes a password or reads many rows. Any other costs 1. */
const HEAVY_COST = 10
const lightCommands = ['checkAuth', 'status', 'account.checkUser', 'domain.domainDetails']

export function overLimit(what: string, limit: number): RequestRefused {
  return RequestRefused.because(
    400,
    'limit_exceeded',
    `The request is over the limit of ${limit} for ${what}. Send it in parts.`,
  )
}

/** Runs before validation, which takes quadratic time, so it must cope with fragments that form a cycle. */
export function checkShape(document: DocumentNode, limits: ShapeLimits): void {
  const fragments = fragmentsOf(document)
  let [fields, aliases] = [0, 0]
  const repeats = new Map<string, number>()
  function visit(set: SelectionSetNode | undefined, depth: number): void {
    if (set && depth > Limits.depth) throw overLimit('depth', Limits.depth)
    for (const node of set?.selections ?? []) {
      if (++fields > Limits.fields) throw overLimit('fields', Limits.fields)
      if (node.kind === Kind.FIELD && node.alias && ++aliases > limits.aliases)
        throw overLimit('aliases', limits.aliases)
      const key = `${depth} ${node.kind === Kind.INLINE_FRAGMENT ? '' : node.name.value}`
      const count = (repeats.get(key) ?? 0) + 1
      if (count > limits.repeats) throw overLimit('repeats of a field', limits.repeats)
      repeats.set(key, count)
      const inner = node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node
      visit(inner?.selectionSet, node.kind === Kind.FIELD ? depth + 1 : depth)
    }
  }
  for (const definition of document.definitions)
    if ('selectionSet' in definition) visit(definition.selectionSet, 1)
}

export function checkCost(commands: RequestedCommand[]): void {
  const cost = commands.reduce((sum, { name }) => sum + (lightCommands.includes(name) ? 1 : HEAVY_COST), 0)
  if (cost > Limits.cost) throw overLimit('cost', Limits.cost)
}
