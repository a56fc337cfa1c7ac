import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql'
import { isTopic } from '../backends/graphql/read-operations'
import { type Protection, protectionOf } from './protection'

export interface RequestedCommand {
  name: string
  field: GraphQLField<unknown, unknown>
  node: FieldNode
  protection?: Protection
}

/** The commands that a valid operation names, through fragments and whatever its @skip and @include say. */
export function requestedCommands(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): RequestedCommand[] {
  const fragments = fragmentsOf(document)

  function collect(
    type: GraphQLObjectType,
    set: SelectionSetNode | undefined,
    prefix: string,
  ): RequestedCommand[] {
    return (set?.selections ?? []).flatMap((node) => {
      if (node.kind === Kind.INLINE_FRAGMENT) return collect(type, node.selectionSet, prefix)
      if (node.kind === Kind.FRAGMENT_SPREAD)
        return collect(type, fragments.get(node.name.value)?.selectionSet, prefix)
      const field = type.getFields()[node.name.value]
      if (!field) return [] // Introspection.
      if (!isTopic(field))
        return [{ name: `${prefix}${field.name}`, field, node, protection: protectionOf(schema, field) }]
      return collect(getNamedType(field.type) as GraphQLObjectType, node.selectionSet, `${field.name}.`)
    })
  }

  return collect(schema.getRootType(operation.operation) as GraphQLObjectType, operation.selectionSet, '')
}

export function fragmentsOf({ definitions }: DocumentNode): Map<string, FragmentDefinitionNode> {
  return new Map(
    definitions.flatMap((each) => (each.kind === Kind.FRAGMENT_DEFINITION ? [[each.name.value, each]] : [])),
  )
}
