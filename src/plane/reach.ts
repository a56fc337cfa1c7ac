import {
  type DocumentNode,
  type FieldNode,
  type GraphQLSchema,
  Kind,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from 'graphql'
import { isTopicType } from '../backends/graphql/read-operations'

/** What a document needs: our schema, a view of the nodes' one too, or names that only they could have. */
export type Reach = 'own' | 'introspection' | 'nodes'

/** The nodes add fields only to the roots and the topics, whose types are named alike. */
function asksBeyond(own: GraphQLSchema, { name, arguments: args }: FieldNode): boolean {
  if (name.value !== '__type') return name.value === '__schema'
  const asked = args?.[0]?.value
  return asked?.kind !== Kind.STRING || !own.getType(asked.value) || isTopicType(asked.value)
}

export function reachOf(own: GraphQLSchema, document: DocumentNode): Reach {
  const types = new TypeInfo(own)
  let [hasOtherNames, introspects] = [false, false]
  visit(
    document,
    visitWithTypeInfo(types, {
      OperationDefinition({ operation }) {
        hasOtherNames ||= !own.getRootType(operation)
      },
      NamedType({ name }) {
        hasOtherNames ||= !own.getType(name.value)
      },
      Field(node) {
        hasOtherNames ||= !types.getFieldDef() && isTopicType(types.getParentType()?.name ?? '')
        introspects ||= asksBeyond(own, node)
      },
    }),
  )
  if (hasOtherNames) return 'nodes'
  return introspects ? 'introspection' : 'own'
}
