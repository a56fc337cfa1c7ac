// The nodes' commands that the console calls, typed from the recorded schema of a real node.
import { readFileSync } from 'node:fs'
import {
  buildClientSchema,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
  isRequiredArgument,
} from 'graphql'

const used =
  `last.getLast muc.deleteRoom muc.getRoomConfig muc.kickUser muc.listRoomAffiliations muc.listRoomUsers
  muc.listRooms muc_light.createRoom muc_light.deleteRoom muc_light.getRoomConfig muc_light.kickUser
  muc_light.listUserRooms roster.listContacts session.countSessions session.kickUserSession session.listUserSessions`.split(
    /\s+/,
  )

/** A room's password has no business in a browser. */
const SECRET_FIELD = 'password'

/**
 * @param {import('graphql').GraphQLType} type
 * @returns {string}
 */
function typeOf(type) {
  const inner = getNullableType(type)
  const orNull = (/** @type {import('graphql').GraphQLType} */ each) =>
    `${typeOf(each)}${isNonNullType(each) ? '' : ' | null'}`
  if (isListType(inner)) return `Array<${orNull(inner.ofType)}>`
  if (isEnumType(inner))
    return inner
      .getValues()
      .map(({ name }) => `'${name}'`)
      .join(' | ')
  if (isObjectType(inner) || isInputObjectType(inner)) {
    const fields = Object.values(inner.getFields()).filter(({ name }) => name !== SECRET_FIELD)
    return `{ ${fields.map((field) => `${field.name}: ${orNull(field.type)}`).join('; ')} }`
  }
  if (`${inner}`.endsWith('Int')) return 'number'
  return `${inner}`.startsWith('Bool') ? 'boolean' : 'string'
}

/** @param {Pick<typeof import('../src/backends/graphql/read-operations'), 'describeOperation' | 'operationFields'>} reader */
export function nodeOperations({ describeOperation, operationFields }) {
  const { data } = JSON.parse(readFileSync('test/fixtures/recorded/admin-introspection.json', 'utf8'))
  const schema = buildClientSchema(data)
  const operations = operationFields(schema).filter(({ name }) => used.includes(name))
  const signatures = operations.map(({ name, field }) => {
    const args = field.args.map(
      (each) => `${each.name}${isRequiredArgument(each) ? '' : '?'}: ${typeOf(each.type)}`,
    )
    return `  '${name}': { args: { ${args.join('; ')} }; result: ${typeOf(field.type)} }`
  })
  const specs = operations.map((operation) => {
    const spec = describeOperation(schema, operation)
    return [spec.name, { ...spec, selection: spec.selection.replace(` ${SECRET_FIELD} `, ' ') }]
  })
  return [
    "import type { OperationSpec } from '../backends/graphql/operation-spec'",
    `export interface NodeOperations {\n${signatures.join('\n')}\n}`,
    `export const nodeOperationTable: Record<keyof NodeOperations, OperationSpec> = ${JSON.stringify(Object.fromEntries(specs), null, 2)}`,
  ]
}
