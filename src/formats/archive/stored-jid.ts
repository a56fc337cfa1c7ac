import { type BareJid, formatBareJid, formatJid, type Jid } from '../xmpp/jid'

/** `mini` shortens a JID against the archive's owner; `rfc` stores it whole. */
export type JidFormat = 'mini' | 'rfc'

export function storeJid(format: JidFormat, owner: BareJid, jid: Jid): string {
  if (format === 'rfc') return formatJid(jid)
  const resource = jid.resource && `/${jid.resource}`
  if (jid.domain !== owner.domain) return `${jid.domain}${resource ? '@' : ':'}${jid.user}${resource}`
  if (jid.user === '') return `:${resource}`
  return `${jid.user === owner.user ? '' : jid.user}${resource}`
}

export function restoreJid(format: JidFormat, owner: BareJid, stored: string): string {
  if (format === 'rfc') return stored
  const [, bare = '', resource = ''] = /^([^/]*)(.*)$/s.exec(stored) ?? []
  if (bare === '') return formatBareJid(owner) + resource
  // The last separator, because an IPv6 domain has colons of its own.
  const [, domain, user = bare] = /^(.*)[@:]([^@:]*)$/s.exec(bare) ?? []
  return formatBareJid({ user, domain: domain || owner.domain }) + resource
}

/** A row's own format, which need not be today's: a shortened bare JID has no @, and a whole one no colon. */
export function jidFormatOfRow(remoteBareJid: string, configured: JidFormat | undefined): JidFormat {
  if (remoteBareJid.includes('@')) return 'rfc'
  return remoteBareJid === '' || remoteBareJid.includes(':') ? 'mini' : (configured ?? 'rfc')
}
