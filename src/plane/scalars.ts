import { formatJid, type Jid, parseJid, prepareDomain, prepareUser } from '../formats/xmpp/jid'
import { CtlError } from '../support/errors'
import { formatMicroseconds, parseMicroseconds } from '../support/time'

function refuse(problem: string): never {
  throw new CtlError('input_coercion', problem)
}

function text(value: unknown): string {
  return typeof value === 'string' ? value : refuse('A string was expected.')
}

function userJid(value: unknown): Jid {
  const jid = parseJid(text(value))
  return jid.user ? jid : refuse('The JID has no user part. Write it as user@domain.')
}

function integerFrom(minimum: number): (value: unknown) => number {
  return (value) =>
    Number.isSafeInteger(value) && (value as number) >= minimum
      ? (value as number)
      : refuse(`A whole number of ${minimum} or more was expected.`)
}

/** Each checks an input and gives its normal form. No message quotes the input, which may be a secret. */
export const scalarParsers: Record<string, (value: unknown) => unknown> = {
  DomainName: (value) => prepareDomain(text(value)),
  UserName: (value) => prepareUser(text(value)),
  JID: (value) => formatJid(userJid(value)),
  BareJID(value) {
    const jid = userJid(value)
    return jid.resource ? refuse('The JID must have no resource.') : formatJid(jid)
  },
  DateTime: (value) => formatMicroseconds(parseMicroseconds(text(value))),
  NonEmptyString: (value) => text(value) || refuse('It must not be empty.'),
  PosInt: integerFrom(1),
  NonNegInt: integerFrom(0),
}

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/

/** For the schema that has the nodes' commands too. A scalar that is not here is theirs to judge. */
export const nodeScalarParsers: typeof scalarParsers = {
  ...scalarParsers,
  FullJID(value) {
    const jid = userJid(value)
    return jid.resource ? formatJid(jid) : refuse('The JID must have a resource, as in user@domain/phone.')
  },
  RoomName: (value) => prepareUser(text(value)),
  XmlElement: text,
  DateTime(value) {
    try {
      return formatMicroseconds(parseMicroseconds(text(value)))
    } catch (error) {
      // A node takes more years than we do. Our own commands read the text again.
      if (RFC_3339.test(text(value))) return value
      throw error
    }
  },
}

/** The fields of the nodes' input objects that hold a JID. */
const jidFields = ['jid', 'entity']

/** For a value that has met no schema, by its type as GraphQL writes it. A wrong one is left for the node to refuse. */
export function inNormalForm(type: string, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => inNormalForm(type, item))
  if (typeof value === 'object' && value !== null)
    return Object.fromEntries(
      Object.entries(value).map(([name, inner]) => [
        name,
        inNormalForm(jidFields.includes(name) ? 'JID' : '', inner),
      ]),
    )
  try {
    return nodeScalarParsers[type.replace(/\W/g, '')]?.(value) ?? value
  } catch {
    return value
  }
}
