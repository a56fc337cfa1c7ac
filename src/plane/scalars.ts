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
