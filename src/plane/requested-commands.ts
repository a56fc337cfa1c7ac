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
import { isTopic } from '../api/read-operations'

export interface RequestedCommand {
  name: string
  field: GraphQLField<unknown, unknown>
  node: FieldNode
}

/** The commands that a valid operation names, through fragments and whatever its @skip and @include say. */
export function requestedCommands(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): RequestedCommand[] {
  const fragments = new Map<string, FragmentDefinitionNode>()
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments.set(definition.name.value, definition)
  }

  function collect(
    type: GraphQLObjectType,
    set: SelectionSetNode | undefined,
    prefix: string,
  ): RequestedCommand[] {
    return (set?.selections ?? []).flatMap((node) => {
      if (node.kind === Kind.INLINE_FRAGMENT) return collect(type, node.selectionSet, prefix)
      if (node.kind === Kind.FRAGMENT_SPREAD) {
        const fragment = fragments.get(node.name.value)
        // Once is enough, and fragments that spread each other twice would take exponential time.
        fragments.delete(node.name.value)
        return collect(type, fragment?.selectionSet, prefix)
      }
      const field = type.getFields()[node.name.value]
      if (!field) return [] // Introspection.
      if (!isTopic(field)) return [{ name: `${prefix}${field.name}`, field, node }]
      return collect(getNamedType(field.type) as GraphQLObjectType, node.selectionSet, `${field.name}.`)
    })
  }

  return collect(schema.getRootType(operation.operation) as GraphQLObjectType, operation.selectionSet, '')
}
