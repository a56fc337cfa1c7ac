// One command of a caller's document, as a document for a node. It has the very values that were checked.
import {
  type FieldNode,
  type GraphQLField,
  GraphQLIncludeDirective,
  type GraphQLNamedType,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  getArgumentValues,
  getDirectiveValues,
  getNamedType,
  isInterfaceType,
  isObjectType,
  Kind,
  type SelectionNode,
} from 'graphql'
import type { SubscriptionRequest } from '../../backends/graphql/event-stream'
import { ON_NODE } from '../../deployment/nodes/one-node'
import type { Command } from '../command'

type Field = GraphQLField<unknown, unknown>

export class NodeRequest {
  private readonly variables: Record<string, unknown> = Object.create(null)
  private readonly declarations: string[] = []
  /** What the caller selects of the result, without fragments by name. */
  readonly selection: string

  constructor(
    private readonly field: Field,
    private readonly info: GraphQLResolveInfo,
  ) {
    this.selection = this.selectionsOf(getNamedType(field.type), info.fieldNodes)
  }

  /** `more` is selected beside the caller's fields. */
  build({ kind, name }: Command, args: Record<string, unknown>, more = ''): SubscriptionRequest {
    const selection = this.selection && `{ ${this.selection} ${more} }`
    const body = name
      .split('.')
      .reduceRight(
        (inner, step) => ` { ${step}${inner} }`,
        `${this.argumentsOf(this.field, { ...args, [ON_NODE.name]: undefined })} ${selection}`,
      )
    return { document: `${kind}${listOf(this.declarations)}${body}`, variables: this.variables }
  }

  private argumentsOf(field: Field, values: Record<string, unknown>): string {
    const given = field.args.filter(({ name }) => values[name] !== undefined)
    return listOf(
      given.map(({ name, type }) => {
        const variable = name in this.variables ? `v${this.declarations.length}_${name}` : name
        this.variables[variable] = values[name]
        this.declarations.push(`$${variable}: ${type}`)
        return `${name}: $${variable}`
      }),
    )
  }

  private selectionsOf(type: GraphQLNamedType, owners: readonly Pick<FieldNode, 'selectionSet'>[]): string {
    return owners
      .flatMap(({ selectionSet }) => selectionSet?.selections ?? [])
      .map((node) => this.print(type, node))
      .join(' ')
  }

  private print(parent: GraphQLNamedType, node: SelectionNode): string {
    const { fragments, schema, variableValues } = this.info
    // It stays in the document, where a selection may not be empty.
    const skip = this.isSkipped(node) ? ' @skip(if: true)' : ''
    if (node.kind !== Kind.FIELD) {
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : fragments[node.name.value]
      const type = schema.getType(fragment?.typeCondition?.name.value ?? '') ?? parent
      const condition = type === parent ? '' : ` on ${type.name}`
      return `...${condition}${skip} { ${this.selectionsOf(type, fragment ? [fragment] : [])} }`
    }
    const name = `${node.alias ? `${node.alias.value}: ` : ''}${node.name.value}`
    const field =
      isObjectType(parent) || isInterfaceType(parent) ? parent.getFields()[node.name.value] : undefined
    if (!field) return `${name}${skip}` // __typename
    const args = this.argumentsOf(field, getArgumentValues(field, node, variableValues))
    const inner = this.selectionsOf(getNamedType(field.type), [node])
    return `${name}${args}${skip}${inner && ` { ${inner} }`}`
  }

  private isSkipped(node: SelectionNode): boolean {
    const { variableValues } = this.info
    return (
      getDirectiveValues(GraphQLSkipDirective, node, variableValues)?.if === true ||
      getDirectiveValues(GraphQLIncludeDirective, node, variableValues)?.if === false
    )
  }
}

function listOf(items: string[]): string {
  return items.length > 0 ? `(${items.join(', ')})` : ''
}
