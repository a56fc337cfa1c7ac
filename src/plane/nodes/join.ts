// The nodes' schema as an extension of ours. Where both have a name, ours wins.
import {
  type DefinitionNode,
  type FieldDefinitionNode,
  type GraphQLSchema,
  getNamedType,
  type InputValueDefinitionNode,
  isTypeDefinitionNode,
  Kind,
  type NameNode,
  type ObjectTypeDefinitionNode,
  OperationTypeNode,
  parse,
  parseType,
  print,
} from 'graphql'
import { isTopic, isTopicType, operationFields } from '../../backends/graphql/read-operations'
import { isAboutOneNode, ON_NODE } from '../../deployment/nodes/one-node'

const nameNode = (value: string): NameNode => ({ kind: Kind.NAME, value })

const onNodeArgument: InputValueDefinitionNode = {
  kind: Kind.INPUT_VALUE_DEFINITION,
  name: nameNode(ON_NODE.name),
  description: { kind: Kind.STRING, value: ON_NODE.description },
  type: parseType('NonEmptyString', { noLocation: true }),
}

/** Any command can fail for lack of a node, and that must not take the results of its neighbours along. */
function asCommand(name: string, field: FieldDefinitionNode): FieldDefinitionNode {
  return {
    ...field,
    type: field.type.kind === Kind.NON_NULL_TYPE ? field.type.type : field.type,
    arguments: [...(field.arguments ?? []), ...(isAboutOneNode(name) ? [onNodeArgument] : [])],
  }
}

/** What `sdl` has beyond our own schema. */
export function additionsTo(own: GraphQLSchema, sdl: string): DefinitionNode[] {
  const { definitions } = parse(sdl, { noLocation: true })
  const types = new Map(definitions.filter(isTypeDefinitionNode).map((type) => [type.name.value, type]))
  const roots = definitions.flatMap((each) =>
    each.kind === Kind.SCHEMA_DEFINITION ? each.operationTypes : [],
  )
  const ownCommands = new Set(operationFields(own).map(({ name }) => name))
  const additions: DefinitionNode[] = []

  /** Takes a type's fields out, to be added by `addFields`. */
  function takeFields(typeName: string): readonly FieldDefinitionNode[] {
    const type = types.get(typeName) as ObjectTypeDefinitionNode | undefined
    types.delete(typeName)
    return type?.fields ?? []
  }
  function addFields(typeName: string, fields: FieldDefinitionNode[]): boolean {
    const kind = own.getType(typeName) ? Kind.OBJECT_TYPE_EXTENSION : Kind.OBJECT_TYPE_DEFINITION
    if (fields.length > 0) additions.push({ kind, name: nameNode(typeName), fields })
    return fields.length > 0
  }

  for (const operation of Object.values(OperationTypeNode)) {
    const usualName = operation.replace(/^./, (first) => first.toUpperCase())
    const theirRoot = roots.find((each) => each.operation === operation)?.type.name.value ?? usualName
    const ownRoot = own.getRootType(operation)
    const rootFields = takeFields(theirRoot).flatMap((root) => {
      const [topic, typeName] = [root.name.value, print(root.type).replace('!', '')]
      const ours = ownRoot?.getFields()[topic]
      if (!isTopicType(typeName)) return ours || ownCommands.has(topic) ? [] : asCommand(topic, root)
      const commands = takeFields(typeName)
        .filter(({ name }) => !ownCommands.has(`${topic}.${name.value}`))
        .map((field) => asCommand(`${topic}.${field.name.value}`, field))
      if (ours && isTopic(ours)) addFields(getNamedType(ours.type).name, commands)
      return !ours && addFields(typeName, commands) ? root : []
    })
    if (addFields(ownRoot?.name ?? theirRoot, rootFields) && !ownRoot)
      additions.push(...parse(`extend schema { ${operation}: ${theirRoot} }`).definitions)
  }
  return [...additions, ...[...types.values()].filter(({ name }) => !own.getType(name.value))]
}
