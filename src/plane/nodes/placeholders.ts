// Until a node has told its schema, its commands are known only by name. That is enough to run ours beside them.
import {
  type DocumentNode,
  type GraphQLSchema,
  Kind,
  TypeInfo,
  ValidationContext,
  visit,
  visitWithTypeInfo,
} from 'graphql'
import { nodeRules } from '../../deployment/nodes/rights'
import { groupBy } from '../../support/lists'
import { isForwarded } from '../protection'

const irregularNames: Record<string, string> = { muc: 'MUC', muc_light: 'MUCLight', stat: 'Stats' }
const capitalized = (word: string): string => word.replace(/^./, (first) => first.toUpperCase())

/** Every command of the table of rights, without arguments. The topics have MongooseIM's type names, for fragments. */
export function placeholderSdl(): string {
  const types = Object.entries(nodeRules).flatMap(([kind, rules]) => {
    const suffix = `Admin${capitalized(kind)}`
    const paths = Object.keys(rules).map((name) => name.split('.'))
    const topics = [...groupBy(paths, ([topic = '']) => topic)].map(([topic, commands]) => ({
      topic,
      type: `${irregularNames[topic] ?? capitalized(topic)}${suffix}`,
      fields: commands.map(([, command]) => `${command}: String`),
    }))
    return [
      `type ${suffix} { ${topics.map(({ topic, type }) => `${topic}: ${type}`).join(' ')} }`,
      ...topics.map(({ type, fields }) => `type ${type} { ${fields.join(' ')} }`),
    ]
  })
  return `schema { query: AdminQuery mutation: AdminMutation subscription: AdminSubscription } ${types.join(' ')}`
}

/** The document without the arguments and selections of those commands, nor what only they used. */
export function reducedToNames(schema: GraphQLSchema, document: DocumentNode): DocumentNode {
  const types = new TypeInfo(schema)
  let isChanged = false
  const bare = visit(
    document,
    visitWithTypeInfo(types, {
      Field: {
        leave(node) {
          const field = types.getFieldDef()
          if (!field || !isForwarded(field)) return undefined
          isChanged = true
          return { ...node, arguments: [], selectionSet: undefined }
        },
      },
    }),
  )
  if (!isChanged) return document

  const uses = new ValidationContext(schema, bare, new TypeInfo(schema), () => {})
  const operations = bare.definitions.filter((each) => each.kind === Kind.OPERATION_DEFINITION)
  const fragments = new Set(operations.flatMap((each) => uses.getRecursivelyReferencedFragments(each)))
  const trimmed = operations.map((operation) => {
    const used = uses.getRecursiveVariableUsages(operation).map(({ node }) => node.name.value)
    const variableDefinitions = operation.variableDefinitions?.filter(({ variable }) =>
      used.includes(variable.name.value),
    )
    return { ...operation, variableDefinitions }
  })
  return { ...bare, definitions: [...trimmed, ...fragments] }
}
