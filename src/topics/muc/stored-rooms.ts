import { listRooms } from '../../backends/sql/stored-rooms'
import type { Resolver } from '../../deployment/call'
import { requireHost } from '../../deployment/hosts'
import { roomHostOf, territoryOf } from '../../deployment/subdomains'
import { splitJid } from '../../formats/xmpp/jid'
import { nodeprep } from '../../formats/xmpp/stringprep'
import type { StoredRoom } from '../../generated/types'
import { ANY_TEXT, decodeCursor, encodeCursor } from '../../support/cursor'

const ROOMS_PER_PAGE = 50
const kinds = ['muc', 'muc_light'] as const

/** A cursor has the number of a kind and host, and the last room there. */
export const storedRooms: Resolver<'muc.storedRooms'> = async (
  { domain, text: typed = '', cursor },
  call,
) => {
  const { deployment, caller, warn } = call
  const tenant = await requireHost(deployment, domain)
  const { roomHosts } = await territoryOf(deployment, tenant)
  const [mucHost = null, lightHost = null] = kinds.map((kind) => {
    const [host, backend] = [
      roomHostOf(tenant, `mod_${kind}`),
      tenant.settings.modules[`mod_${kind}`]?.backend,
    ]
    if (host && deployment.config && backend !== 'rdbms')
      warn(`The rooms of ${host} are not kept in SQL, so they are not listed.`)
    if (!host || roomHosts.includes(host) || caller.role !== 'domainAdmin') return host
    warn(`${host} is shared with other domains, so its rooms are left out.`)
    return undefined
  })
  const rooms: StoredRoom[] = []
  const answer = { rooms, mucHost, lightHost, cursor: null }
  const text = nodeprep(typed.slice(0, 1024))
  if (text === undefined || !deployment.hasDatabase(tenant.hostType)) return answer

  const database = await deployment.database(tenant.hostType)
  const hosts = new Set([...roomHosts, mucHost, lightHost].filter((host) => host !== null))
  const places = kinds.flatMap((kind) => [...hosts].map((host) => ({ kind, host })))
  const [first = '0', last = ''] = cursor === undefined ? [] : decodeCursor(cursor, /^\d+$/, ANY_TEXT)
  for (const [index, place] of [...places.entries()].slice(Number(first))) {
    const after = `${index}` === first ? last : ''
    rooms.push(...(await listRooms(database, place, { text, after, limit: ROOMS_PER_PAGE - rooms.length })))
    const final = rooms[ROOMS_PER_PAGE - 1]
    if (final) return { ...answer, cursor: encodeCursor(`${index}`, splitJid(final.jid).user) }
  }
  return answer
}
