import {
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isAbstractType,
  isEnumType,
  isLeafType,
  isObjectType,
  isRequiredArgument,
  type OperationTypeNode,
} from 'graphql'
import type { ArgumentSpec, OperationSpec } from './operation-spec'

type Field = GraphQLField<unknown, unknown>

export interface OperationField {
  name: string
  kind: `${OperationTypeNode}`
  field: Field
}

/** A topic is a root field that only groups commands. MongooseIM names their types alike. */
export function isTopicType(name: string): boolean {
  return /Admin(Query|Mutation|Subscription)$/.test(name)
}

export function isTopic(field: Field): boolean {
  return isTopicType(getNamedType(field.type).name)
}

export function operationFields(
  schema: GraphQLSchema,
  kinds: OperationField['kind'][] = ['query', 'mutation'],
): OperationField[] {
  const fieldsOf = (type: unknown): Field[] => (isObjectType(type) ? Object.values(type.getFields()) : [])
  return kinds.flatMap((kind) =>
    fieldsOf(schema.getRootType(kind as OperationTypeNode)).flatMap((root) =>
      isTopic(root)
        ? fieldsOf(getNamedType(root.type)).map((field) => ({
            name: `${root.name}.${field.name}`,
            kind,
            field,
          }))
        : [{ name: root.name, kind, field: root }],
    ),
  )
}

export function describeOperation(
  schema: GraphQLSchema,
  { name, kind, field }: OperationField,
): OperationSpec {
  return {
    name,
    kind: kind === 'mutation' ? kind : 'query',
    description: oneLine(field.description),
    args: Object.fromEntries(field.args.map((argument) => [argument.name, describeArgument(argument)])),
    selection: selectAll(schema, getNamedType(field.type), []) ?? '',
  }
}

function oneLine(text: string | null | undefined): string {
  return (text ?? '').replace(/\s+/g, ' ').trim()
}

export function isSecret({ astNode, name }: GraphQLArgument): boolean {
  // A node's schema comes without directives.
  return astNode
    ? Boolean(astNode.directives?.some((each) => each.name.value === 'secret'))
    : /password$/i.test(name)
}

function describeArgument(argument: GraphQLArgument): ArgumentSpec {
  const type = getNullableType(argument.type)
  const secret = isSecret(argument)
  return {
    type: `${isRequiredArgument(argument) ? argument.type : type}`,
    description: oneLine(argument.description),
    ...(secret && { secret }),
    ...(argument.astNode && `${type}` === 'Boolean' && { isSwitch: true }),
    ...(isEnumType(type) && { options: type.getValues().map(({ name }) => name) }),
    ...(!isLeafType(type) && { complex: true }),
  }
}

/** A type that contains itself, such as a vCard with an agent, is followed this many times. */
const MAX_NESTING = 2

/** Undefined if the type has nothing left to select. */
function selectAll(
  schema: GraphQLSchema,
  type: GraphQLNamedType,
  enclosing: GraphQLNamedType[],
  siblings: readonly GraphQLObjectType[] = [],
): string | undefined {
  if (isLeafType(type)) return ''
  if (enclosing.filter((outer) => outer === type).length >= MAX_NESTING) return undefined
  const path = [...enclosing, type]
  const members = isAbstractType(type) ? schema.getPossibleTypes(type) : []
  const parts = isObjectType(type)
    ? Object.values(type.getFields()).map((field) => {
        // Members of a union may not give one name two types. `withoutAliases` undoes this.
        const clashes = siblings.some(
          (other) => `${other.getFields()[field.name]?.type ?? field.type}` !== `${field.type}`,
        )
        const name = clashes ? `${field.name}__${type.name}: ${field.name}` : field.name
        return [name, selectAll(schema, getNamedType(field.type), path)]
      })
    : members.map((member) => [`... on ${member.name}`, selectAll(schema, member, path, members)])
  const selected = parts.filter(([, inner]) => inner !== undefined).map((part) => part.join(' ').trim())
  return selected.length > 0 ? `{ ${selected.join(' ')} }` : undefined
}
