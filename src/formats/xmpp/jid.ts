import { CtlError } from '../../support/errors'
import { nameprep, nodeprep, resourceprep } from './stringprep'

/** The parts are stringprepped. An absent part is empty. */
export interface BareJid {
  user: string
  domain: string
}

export interface Jid extends BareJid {
  resource: string
}

const MAX_PART_BYTES = 1023

function preparePart(what: string, text: string, prepare: typeof nodeprep, rule: string): string {
  const refuse = (problem: string) => new CtlError('invalid_jid', `The ${what} ${problem}.`)
  const tooLong = `is longer than ${MAX_PART_BYTES} bytes`
  if (text.length > MAX_PART_BYTES) throw refuse(tooLong)
  const prepared = prepare(text)
  if (prepared === undefined) throw refuse(`has a character that XMPP forbids there (${rule})`)
  if (prepared === '') throw refuse('is empty')
  if (Buffer.byteLength(prepared) > MAX_PART_BYTES) throw refuse(tooLong)
  return prepared
}

export function prepareUser(text: string): string {
  return preparePart('user name', text, nodeprep, `a space, an emoji or one of "&'/:<>@`)
}

export function prepareDomain(text: string): string {
  const withoutNul = (name: string) => (name.includes('\0') ? undefined : nameprep(name))
  return preparePart('domain', text, withoutNul, 'an emoji or a control character')
}

function prepareResource(text: string): string {
  return preparePart('resource', text, resourceprep, 'an emoji or a control character')
}

export function parseJid(text: string): Jid {
  const slash = text.indexOf('/')
  const bare = slash < 0 ? text : text.slice(0, slash)
  const at = bare.indexOf('@')
  if (bare.includes('@', at + 1)) throw new CtlError('invalid_jid', 'A JID has only one @.')
  return {
    user: at < 0 ? '' : prepareUser(bare.slice(0, at)),
    domain: prepareDomain(bare.slice(at + 1)),
    resource: slash < 0 ? '' : prepareResource(text.slice(slash + 1)),
  }
}

export function tryParseJid(text: string): Jid | undefined {
  try {
    return parseJid(text)
  } catch {
    return undefined
  }
}

export function formatBareJid({ user, domain }: BareJid): string {
  return user ? `${user}@${domain}` : domain
}

export function formatJid(jid: Jid): string {
  return jid.resource ? `${formatBareJid(jid)}/${jid.resource}` : formatBareJid(jid)
}

/** For a JID that was prepared when it was stored, and must come back as it is. */
export function splitJid(text: string): Jid {
  const slash = text.indexOf('/')
  const bare = slash < 0 ? text : text.slice(0, slash)
  const at = bare.indexOf('@')
  return {
    user: at < 0 ? '' : bare.slice(0, at),
    domain: bare.slice(at + 1),
    resource: slash < 0 ? '' : text.slice(slash + 1),
  }
}
