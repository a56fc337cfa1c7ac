// The values that records of several tables have.
import { decodeStanza } from '../../erlang/decode-stanza'
import type { Term, Terms } from '../../erlang/term'
import type { BareJid, Jid } from '../../xmpp/jid'
import { writeXml } from '../../xmpp/xml'
import type { Owner, Row } from '../rows'

export function bareJidOf(term: Term): BareJid {
  const [user, domain] = term.tuple(2)
  return { user: user.text(), domain: domain.text() }
}

/** A tuple of the three parts, or a `jid` record of them. */
export function jidOf(term: Term): Jid {
  const [user, domain, resource]: Terms<3> = term.items().length === 3 ? term.tuple(3) : term.record('jid', 3)
  return { user: user.text(), domain: domain.text(), resource: resource.text() }
}

export const xmlOf = (term: Term): string => writeXml(decodeStanza(term.encoded))

export const userKey = ({ user, domain }: BareJid): Row => ({ server: domain, username: user })

/** As the tables of rooms name a person. */
export const memberKey = ({ user, domain }: BareJid): Row => ({ lserver: domain, luser: user })

export function roomOf(key: Term): Owner {
  const room = bareJidOf(key)
  return { ...room, service: room.domain }
}
