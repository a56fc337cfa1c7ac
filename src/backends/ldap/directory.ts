import type { Client, Entry } from 'ldapts'
import type { LdapSettings } from '../../formats/config/settings'
import { CtlError } from '../../support/errors'
import { type AccountReader, pageOf, searchAmong } from '../account-reader'
import { canBind, poolOf, withSearchConnection } from './connection'
import { dnFilter, namesIn, passesLocalFilter, userFilter } from './filters'

const PAGE_SIZE = 100

/** The names that a filter's patterns stand for. */
interface HostNames {
  domain: string
  hostType: string
}

/** One search and one set of rules serve look-up and listing, so the two agree. */
async function findAccounts(
  client: Client,
  settings: LdapSettings,
  { domain, hostType }: HostNames,
  user?: string,
): Promise<{ name: string; dn: string }[]> {
  const { base, uids, dn_filter, local_filter } = settings
  const attributes = [
    ...uids.map(({ attr }) => attr),
    ...(dn_filter?.attributes ?? []),
    ...(local_filter ? [local_filter.attribute] : []),
  ]
  const paged = user === undefined && { pageSize: PAGE_SIZE }
  const { searchEntries } = await client.search(base, {
    scope: 'sub',
    filter: userFilter(settings, hostType, user),
    attributes,
    paged,
  })

  async function passesDnFilter(entry: Entry, name: string): Promise<boolean> {
    if (!dn_filter) return true
    const filter = dnFilter(dn_filter, entry, domain, name)
    return (
      filter !== undefined &&
      (await client.search(base, { scope: 'sub', filter, attributes: ['1.1'], sizeLimit: 1 })).searchEntries
        .length > 0
    )
  }

  const accounts = []
  for (const entry of searchEntries) {
    const name = namesIn(settings, entry, hostType).find((each) => each === (user ?? each))
    if (name && passesLocalFilter(settings, entry) && (await passesDnFilter(entry, name)))
      accounts.push({ name, dn: entry.dn })
  }
  return accounts
}

export function ldapReader(ldap: LdapSettings | undefined, host: HostNames): AccountReader {
  if (!ldap) throw new CtlError('invalid_config', 'auth.methods has ldap, but the config has no [auth.ldap].')
  const find = (user?: string) =>
    withSearchConnection(ldap, (client) => findAccounts(client, ldap, host, user))
  const names = async () => (await find()).map(({ name }) => name)
  return {
    method: 'ldap',
    exists: async (user) => (await find(user)).length > 0,
    list: async (page) => pageOf(await names(), page),
    search: async (search) => searchAmong(await names(), search),
    count: async () => new Set(await names()).size,
    async checkPassword(user, password) {
      const [account] = await find(user)
      return account && canBind(poolOf(ldap, 'bind'), account.dn, password)
    },
  }
}
