import {
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isAbstractType,
  isEnumType,
  isLeafType,
  isObjectType,
  isRequiredArgument,
} from 'graphql'
import type { ArgumentSpec, OperationSpec } from './operation-spec'

type Field = GraphQLField<unknown, unknown>

export interface OperationField {
  name: string
  kind: OperationSpec['kind']
  field: Field
}

/** A topic is a root field that only groups commands. MongooseIM names their types alike. */
export function isTopic(field: Field): boolean {
  return /Admin(Query|Mutation)$/.test(getNamedType(field.type).name)
}

export function operationFields(schema: GraphQLSchema): OperationField[] {
  const fieldsOf = (type: unknown): Field[] => (isObjectType(type) ? Object.values(type.getFields()) : [])
  return (['query', 'mutation'] as const).flatMap((kind) =>
    fieldsOf(kind === 'query' ? schema.getQueryType() : schema.getMutationType()).flatMap((root) =>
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
    kind,
    description: oneLine(field.description),
    args: Object.fromEntries(field.args.map((argument) => [argument.name, describeArgument(argument)])),
    selection: selectAll(schema, getNamedType(field.type), []),
  }
}

function oneLine(text: string | null | undefined): string {
  return (text ?? '').replace(/\s+/g, ' ').trim()
}

function describeArgument(argument: GraphQLArgument): ArgumentSpec {
  const type = getNullableType(argument.type)
  const secret = argument.astNode?.directives?.some(({ name }) => name.value === 'secret')
  return {
    type: `${isRequiredArgument(argument) ? argument.type : type}`,
    description: oneLine(argument.description),
    ...(secret && { secret }),
    ...(argument.astNode && `${type}` === 'Boolean' && { isSwitch: true }),
    ...(isEnumType(type) && { options: type.getValues().map(({ name }) => name) }),
    ...(!isLeafType(type) && { complex: true }),
  }
}

function selectAll(schema: GraphQLSchema, type: GraphQLNamedType, enclosing: GraphQLNamedType[]): string {
  const inner = (member: GraphQLNamedType) => selectAll(schema, member, [...enclosing, type])
  if (isAbstractType(type)) {
    const members = schema.getPossibleTypes(type).filter((member) => !enclosing.includes(member))
    return `{ ${members.map((member) => `... on ${member.name} ${inner(member)}`).join(' ')} }`
  }
  if (!isObjectType(type)) return ''
  const fields = Object.values(type.getFields())
    // A type that contains itself, such as a vCard's agent, is followed once.
    .filter((field) => ![...enclosing, type].includes(getNamedType(field.type)))
    .map((field) => `${field.name} ${inner(getNamedType(field.type))}`.trim())
  return `{ ${fields.join(' ')} }`
}
