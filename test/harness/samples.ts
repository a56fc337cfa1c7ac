// Arguments, results and documents for any command, from its types.
import {
  astFromValue,
  getNamedType,
  getNullableType,
  isAbstractType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isRequiredInputField,
  print,
} from 'graphql'
import { describeOperation, operationFields } from '../../src/backends/graphql/read-operations'
import { ownSchema } from './own-schema'
import { nodeSchema } from './stand-in-node'

export const commandsOf = (schema) =>
  operationFields(schema, ['query', 'mutation', 'subscription']).map((each) => ({
    ...each,
    spec: { ...describeOperation(schema, each), kind: each.kind },
  }))

const ownNames = commandsOf(ownSchema).map(({ name }) => name)
export const forwardedCommands = commandsOf(nodeSchema).filter(({ name }) => !ownNames.includes(name))

/** Every JID and domain in it is within `domain`. `name` is that of the argument. */
export function sampleInput(wrapped, { name, domain, text = 'text' }) {
  const type = getNullableType(wrapped)
  if (isListType(type)) return [sampleInput(type.ofType, { name, domain, text })]
  if (isEnumType(type)) return type.getValues()[0].name
  if (isInputObjectType(type))
    return Object.fromEntries(
      Object.values(type.getFields())
        .filter(isRequiredInputField)
        .map((field) => [field.name, sampleInput(field.type, { name: field.name, domain, text })]),
    )
  const host = ['room', 'mucDomain'].includes(name) ? `muc.${domain}` : domain
  if (name === 'domain' || type.name === 'DomainName') return host
  if (/Int$|Float/.test(type.name)) return 1
  if (type.name.startsWith('Bool')) return true
  const values = {
    JID: `nobody@${host}`,
    BareJID: `nobody@${host}`,
    FullJID: `nobody@${host}/pc`,
    DateTime: '2000-01-01T00:00:00.000000Z',
    XmlElement: `<message from='nobody@${host}'>${text}</message>`,
  }
  return values[type.name] ?? (name === 'username' ? 'a b' : text)
}

function sampleOutput(wrapped) {
  const type = getNullableType(wrapped)
  if (isListType(type)) {
    const members = isAbstractType(getNamedType(type))
      ? nodeSchema.getPossibleTypes(getNamedType(type))
      : [type.ofType]
    return members.map(sampleOutput)
  }
  if (isLeafType(type)) return sampleInput(type, { domain: 'localhost', text: 'żółw 😀' })
  const fields = Object.values(type.getFields()).map((field) => [field.name, () => sampleOutput(field.type)])
  return { __typename: type.name, ...Object.fromEntries(fields) }
}

/** For a stand-in node that has a full answer to each command that ctl passes on. */
export const sampleTopics = {}
for (const { name, field } of forwardedCommands) {
  const [topic, command] = name.split('.')
  sampleTopics[topic] = { ...sampleTopics[topic], [command]: () => sampleOutput(field.type) }
}

function literalOf(value, wrapped) {
  const type = getNullableType(wrapped)
  if (isListType(type)) return `[${value.map((item) => literalOf(item, type.ofType))}]`
  if (!isInputObjectType(type)) return print(astFromValue(value, type))
  return `{ ${Object.entries(value).map(([name, inner]) => `${name}: ${literalOf(inner, type.getFields()[name].type)}`)} }`
}

const listOf = (items) => (items.length > 0 ? `(${items.join(', ')})` : '')
const givenIn = ({ field }, values) => field.args.filter(({ name }) => name in values)

/** Under the name of a command that anybody may run. */
export function literalDocument(command, values) {
  const args = givenIn(command, values).map(({ name, type }) => `${name}: ${literalOf(values[name], type)}`)
  const body = command.name
    .split('.')
    .reduceRight(
      (inner, step) => `{ checkAuth: ${step}${inner} }`,
      `${listOf(args)} ${command.spec.selection}`,
    )
  return `${command.kind} ${body}`
}

/** The values are the defaults of variables, which only a fragment uses. */
export function fragmentDocument(command, values) {
  const given = givenIn(command, values)
  const defaults = given.map(({ name, type }) => `$${name}: ${type} = ${literalOf(values[name], type)}`)
  const args = listOf(given.map(({ name }) => `${name}: $${name}`))
  const body = command.name
    .split('.')
    .reduceRight((inner, step) => `{ ... { ${step}${inner} } }`, `${args} ${command.spec.selection}`)
  const root = `Admin${command.kind.replace(/^./, (first) => first.toUpperCase())}`
  return `${command.kind} ${listOf(defaults)} { ...All } fragment All on ${root} ${body}`
}
