import type { HostSettings } from '../formats/config/settings'

/** These methods check a token or a certificate, and keep no accounts. */
export const STORELESS_METHODS = ['anonymous', 'dummy', 'jwt', 'pki']

/** The host's auth methods that keep accounts, but not in SQL. */
export function accountsOutsideSql({ authMethods }: HostSettings): string[] {
  return authMethods.filter((method) => method !== 'rdbms' && !STORELESS_METHODS.includes(method))
}
