import { type Entry, type Filter, FilterParser } from 'ldapts'
import type { LdapAuthSection } from '../../formats/config/sections/ldap'
import { unusableInLdap } from '../../formats/config/unusable'
import { nodeprep } from '../../formats/xmpp/stringprep'
import { CtlError, messageOf } from '../../support/errors'

/** RFC 4515: after this, no text is read as filter syntax. */
function escapeValue(text: string): string {
  return text.replace(/[\\*()\0]/g, (mark) => `\\${mark.charCodeAt(0).toString(16).padStart(2, '0')}`)
}

/** In one pass, so that a value with a % in it is not filled in again. */
function fill(template: string, valueFor: (letter: string) => string | undefined): string {
  return template.trim().replace(/%([udsD])/g, (variable, letter) => valueFor(letter) ?? variable)
}

function parse(filter: string): Filter {
  try {
    return FilterParser.parseString(filter)
  } catch (error) {
    throw new CtlError('invalid_config', `A filter of auth.ldap is not valid: ${messageOf(error)}`)
  }
}

/**
 * Finds one user, or every user when there is none.
 * As on the server, %d is the host type in `uids`, and is not filled in `filter`.
 */
export function userFilter(settings: LdapAuthSection, hostType: string, user?: string): Filter {
  const [unusable] = unusableInLdap(settings)
  if (unusable) throw new CtlError('invalid_config', `${unusable.key}: ${unusable.problem}`)
  const { uids, filter = '' } = settings
  const name = user === undefined ? '*' : escapeValue(user)
  const values: Record<string, string> = { u: name, d: escapeValue(hostType) }
  const names = uids.map(({ attr, format }) => `(${attr}=${escapeValue(format)})`).join('')
  const ownFilter = fill(filter, (letter) => (letter === 'u' ? name : undefined))
  return parse(`(&(|${fill(names, (letter) => values[letter])})${ownFilter})`)
}

function valuesOf(entry: Entry, attribute: string): string[] {
  const found = Object.entries(entry).find(([name]) => name.toLowerCase() === attribute.toLowerCase())
  return [found?.[1] ?? []].flat().map(String)
}

/** Undefined if the entry lacks an attribute that the filter needs. */
export function dnFilter(
  { filter, attributes }: NonNullable<LdapAuthSection['dn_filter']>,
  entry: Entry,
  domain: string,
  user: string,
): Filter | undefined {
  const strings = attributes.map((attribute) => valuesOf(entry, attribute)[0])
  if (strings.includes(undefined)) return undefined
  const values: Record<string, string> = { u: user, d: domain, D: entry.dn }
  return parse(
    fill(filter, (letter) => escapeValue((letter === 's' ? strings.shift() : values[letter]) ?? '')),
  )
}

export function passesLocalFilter({ local_filter: rule }: LdapAuthSection, entry: Entry): boolean {
  return (
    !rule ||
    valuesOf(entry, rule.attribute).some((value) => rule.values.includes(value)) ===
      (rule.operation === 'equal')
  )
}

/** The user names in an entry, in the order of `uids`. A value that is no valid name is passed over. */
export function namesIn({ uids }: LdapAuthSection, entry: Entry, hostType: string): string[] {
  return uids.flatMap(({ attr, format }) => {
    const [prefix = '', suffix = ''] = format
      .split('%u')
      .map((part) => part.replaceAll('%d', () => hostType).toLowerCase())
    return valuesOf(entry, attr)
      .filter((value) => value.toLowerCase().startsWith(prefix) && value.toLowerCase().endsWith(suffix))
      .flatMap((value) => nodeprep(value.slice(prefix.length, value.length - suffix.length)) || [])
  })
}
