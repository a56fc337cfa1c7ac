import { type CommandKind, nodeRuleFor } from '../deployment/nodes/rights'

/** What the audit log and the hooks need to know of a command. */
export interface Command {
  name: string
  kind: CommandKind
  isAudited: boolean
  /** The arguments that say whose domain it works on, as paths such as `contacts.jid`. */
  subjects: string[]
  /** The arguments that are marked @secret. */
  secrets: string[]
  /** It cannot run, and its arguments are not known, since no node has told its schema. */
  isPlaceholder?: boolean
}

export function nodeCommand(kind: CommandKind, name: string): Command {
  const rule = nodeRuleFor(kind, name)
  const isAudited = kind !== 'query' || !rule || Boolean(rule.personal)
  return { name, kind, isAudited, subjects: rule?.own ?? [], secrets: [] }
}

/** The values at a path, through input objects and lists. One that is missing is among them, as undefined. */
export function valuesAt(path: string, args: Record<string, unknown>): unknown[] {
  return path
    .split('.')
    .reduce<unknown[]>((values, name) => values.flatMap((value) => Object(value)[name] ?? undefined), [args])
}
