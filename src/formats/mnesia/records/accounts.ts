import type { Term } from '../../erlang/term'
import type { HashName } from '../../xmpp/password-policy'
import { Unreadable } from '../../xmpp/payload-limits'
import { formatScram, parseScram, scramFromKeys } from '../../xmpp/scram'
import type { TableReader } from '../rows'
import { bareJidOf, userKey } from './values'

const badHash = new Unreadable('its password hash is damaged, or of an unknown kind')

function hashesOf(password: Term): string {
  const hashes = password.properties()
  const iterations = hashes.get('iteration_count')?.integer() ?? 0n
  hashes.delete('iteration_count')
  const verifiers = [...hashes].flatMap(([name, term]) => {
    const keys = term.properties()
    const key = (which: string) => keys.get(which)?.text() ?? ''
    const given = { salt: key('salt'), storedKey: key('stored_key'), serverKey: key('server_key') }
    const details = scramFromKeys(name as HashName, given, `${iterations}`)
    if (!details) throw badHash
    return details.verifiers
  })
  return formatScram({ iterations: Number(iterations), verifiers })
}

/** The SHA-1 record of releases up to 3.6.2, which stays until the password is changed. */
function oldHashOf(password: Term): string {
  const [storedKey, serverKey, salt, iterations] = password.record('scram', 4)
  return ['==SCRAM==', storedKey.text(), serverKey.text(), salt.text(), iterations.integer()].join(',')
}

export const passwd: TableReader = {
  fields: ['us', 'password'],
  ownerOf: bareJidOf,
  entriesOf(field, owner) {
    const password = field('password')
    const account = { table: 'users', key: userKey(owner) }
    if (password.is('binary'))
      return [{ ...account, values: { password: password.text(), pass_details: null } }]
    const details = password.is('map') ? hashesOf(password) : oldHashOf(password)
    if (!parseScram(details)) throw badHash
    return [{ ...account, values: { password: '', pass_details: details } }]
  },
}

export const lastActivity: TableReader = {
  fields: ['us', 'timestamp', 'status'],
  ownerOf: bareJidOf,
  entriesOf: (field, owner) => [
    {
      table: 'last',
      key: userKey(owner),
      values: { seconds: field('timestamp').integer(), state: field('status').text() },
    },
  ],
}
