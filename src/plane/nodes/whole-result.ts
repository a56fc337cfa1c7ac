// A hook gets the whole result under its own names, whatever the caller has selected and called it.
import { type FieldNode, Kind, parse, print, type SelectionSetNode } from 'graphql'
import { withoutAliases } from '../../backends/graphql/aliases'

export class WholeResult {
  /** Of the aliases that the node is asked for beside the caller's. None of those starts so. */
  private readonly prefix: string

  constructor(
    private readonly all: string,
    callersSelection: string,
  ) {
    let prefix = 'whole_'
    while (callersSelection.includes(prefix)) prefix = `x${prefix}`
    this.prefix = prefix
  }

  get selection(): string {
    const [operation] = parse(this.all).definitions
    return operation?.kind === Kind.OPERATION_DEFINITION
      ? this.aliased(operation.selectionSet).selections.map(print).join(' ')
      : ''
  }

  isOwn(key: unknown): boolean {
    return typeof key === 'string' && key.startsWith(this.prefix)
  }

  forHooks(answer: unknown): unknown {
    return withoutAliases(this.part(answer, true))
  }

  forCaller(answer: unknown): unknown {
    return this.part(answer, false)
  }

  private aliased(set: SelectionSetNode): SelectionSetNode {
    const alias = ({ name, alias = name }: FieldNode) => ({ ...name, value: `${this.prefix}${alias.value}` })
    const selections = set.selections.map((node) => {
      if (node.kind === Kind.FIELD) return { ...node, alias: alias(node) }
      return node.kind === Kind.INLINE_FRAGMENT
        ? { ...node, selectionSet: this.aliased(node.selectionSet) }
        : node
    })
    return { ...set, selections }
  }

  private part(answer: unknown, isOwn: boolean): unknown {
    if (Array.isArray(answer)) return answer.map((item) => this.part(item, isOwn))
    if (typeof answer !== 'object' || answer === null) return answer
    return Object.fromEntries(
      Object.entries(answer)
        .filter(([key]) => this.isOwn(key) === isOwn)
        .map(([key, value]) => [isOwn ? key.slice(this.prefix.length) : key, value]),
    )
  }
}
