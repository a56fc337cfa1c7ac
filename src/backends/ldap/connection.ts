import { Client, InvalidCredentialsError, ResultCodeError, SearchRequest } from 'ldapts'
import type { LdapPool, LdapSettings } from '../../formats/config/settings'
import { CtlError, reasonOf } from '../../support/errors'
import { tlsOptions } from '../../support/net/tls'
import { hostInUrl } from '../../support/net/urls'

const CONNECT_TIMEOUT_MS = 5000
const OPERATION_TIMEOUT_MS = 15_000

const derefModes = { never: 'never', always: 'always', finding: 'find', searching: 'search' } as const

/** By LDAP result code. */
const advice: Record<number, [code: string, text: string]> = {
  4: [
    'ldap_size_limit',
    'Its size limit also caps paged searches. Raise that for root_dn; on OpenLDAP, with size.prtotal.',
  ],
  32: ['ldap_error', 'Check auth.ldap.base, and that root_dn may read it.'],
  49: ['ldap_login_failed', "Check the pool's root_dn and password."],
}

export function poolOf(settings: LdapSettings, use: 'search' | 'bind'): LdapPool {
  const [pool, tag] =
    use === 'search' ? [settings.searchPool, settings.pool_tag] : [settings.bindPool, settings.bind_pool_tag]
  if (pool) return pool
  throw new CtlError(
    'invalid_config',
    `The config has no [outgoing_pools.ldap.${tag}], which auth.ldap needs to ${use}.`,
  )
}

/** Runs `work` on a new connection to the first server that can be reached. `work` must only read. */
export async function withConnection<Result>(
  pool: LdapPool,
  work: (client: Client) => Promise<Result>,
): Promise<Result> {
  const failures = []
  for (const server of pool.servers) {
    const url = `${pool.tls ? 'ldaps' : 'ldap'}://${hostInUrl(server)}:${pool.port}`
    const client = new Client({
      url,
      connectTimeout: CONNECT_TIMEOUT_MS,
      timeout: OPERATION_TIMEOUT_MS,
      tlsOptions: pool.tls && tlsOptions(pool.tls, server),
    })
    try {
      return await work(client)
    } catch (error) {
      if (error instanceof CtlError) throw error
      // 51 and 52 are "busy" and "unavailable", for which another server may do.
      if (error instanceof ResultCodeError && error.code !== 51 && error.code !== 52) {
        const [code, text] = advice[error.code] ?? ['ldap_error', '']
        throw new CtlError(
          code,
          `${url} answered ${error.name.replace(/Error$/, '')} (${error.code}). ${text}`.trim(),
        )
      }
      failures.push(`${url}: ${reasonOf(error)}`)
    } finally {
      await client.unbind().catch(() => {})
    }
  }
  throw new CtlError('ldap_unreachable', `Cannot reach the directory. ${failures.join('; ')}.`)
}

export function withSearchConnection<Result>(
  settings: LdapSettings,
  work: (client: Client) => Promise<Result>,
): Promise<Result> {
  const pool = poolOf(settings, 'search')
  return withConnection(pool, async (client) => {
    dereferenceAliases(client, derefModes[settings.deref])
    if (pool.rootDn) await client.bind(pool.rootDn, pool.password)
    return work(client)
  })
}

/** On a connection of its own, since a bind changes who the connection is. */
export async function canBind(pool: LdapPool, dn: string, password: string): Promise<boolean> {
  // Without a password a bind is anonymous, and succeeds for anyone.
  if (password === '') return false
  return withConnection(pool, (client) =>
    client.bind(dn, password).then(
      () => true,
      (error) => (error instanceof InvalidCredentialsError ? false : Promise.reject(error)),
    ),
  )
}

/** ldapts 8 accepts `derefAliases` for a search but leaves it out of the request, so it is put in on the way out. */
function dereferenceAliases(client: Client, mode: SearchRequest['derefAliases']): void {
  const sender = client as unknown as { _send(request: unknown): unknown }
  const send = sender._send.bind(client)
  sender._send = (request) => {
    if (request instanceof SearchRequest) request.derefAliases = mode
    return send(request)
  }
}
