import { attributeOf, childOf, type Element, element, textOf } from '../xmpp/element'
import type { HashName } from '../xmpp/password-policy'
import { formatScram, parseScram, type ScramDetails, scramFromKeys } from '../xmpp/scram'
import { Xmlns } from './namespaces'

/** Both are empty for an account that is checked elsewhere, as in LDAP. */
export interface Credentials {
  password: string
  passDetails?: string
}

const mechanisms: Record<HashName, string> = {
  sha: 'SCRAM-SHA-1',
  sha224: 'SCRAM-SHA-224',
  sha256: 'SCRAM-SHA-256',
  sha384: 'SCRAM-SHA-384',
  sha512: 'SCRAM-SHA-512',
}
const hashNames = Object.keys(mechanisms) as HashName[]

/** ejabberd encodes all three values twice. A key has a fixed length, so only one reading can fit. */
function readKeys(hash: HashName | undefined, values: string[]): ScramDetails | undefined {
  const [storedKey = '', serverKey = '', salt = '', iterations = ''] = values
  const inner = (text: string) => Buffer.from(text, 'base64').toString('latin1')
  return (
    hash &&
    (scramFromKeys(hash, { salt, storedKey, serverKey }, iterations) ??
      scramFromKeys(
        hash,
        { salt: inner(salt), storedKey: inner(storedKey), serverKey: inner(serverKey) },
        iterations,
      ))
  )
}

function fromElement(scram: Element): ScramDetails | undefined {
  return readKeys(
    hashNames.find((name) => mechanisms[name] === attributeOf(scram, 'mechanism')),
    ['stored-key', 'server-key', 'salt', 'iter-count'].map(
      (name) => textOf(childOf(scram, name))?.replace(/\s/g, '') ?? '',
    ),
  )
}

/** Older releases of ejabberd put the hash where the password belongs. */
const HASH_AS_PASSWORD = /^scram:(?:(sha\d+),)?([^,]*,[^,]*,[^,]*,\d+)$/

/** Text is the reason why the account cannot be imported. */
export function readCredentials(user: Element, scrams: Element[]): Credentials | string {
  if (user.attributes.some(([name]) => name.endsWith(':disabled')))
    return 'the account is disabled in the export'
  const password = attributeOf(user, 'password') ?? ''
  const [, hash = 'sha', keys] = HASH_AS_PASSWORD.exec(password) ?? []
  if (!keys && (password || scrams.length === 0)) return { password }

  const given = keys
    ? [
        readKeys(
          hashNames.find((name) => name === hash),
          keys.split(','),
        ),
      ]
    : scrams.map(fromElement)
  const usable = given.flatMap((details) => details ?? [])
  const iterations = usable[0]?.iterations
  if (!iterations) return 'its SCRAM hash is damaged, or of an unknown mechanism'
  // MongooseIM stores one count for all of an account's hashes.
  const verifiers = usable.filter((each) => each.iterations === iterations).flatMap((each) => each.verifiers)
  if (new Set(verifiers.map((each) => each.hash)).size < verifiers.length)
    return 'it has two hashes of one mechanism'
  return { password: '', passDetails: formatScram({ iterations, verifiers }) }
}

/** Undefined if the stored hash is damaged. */
export function scramElements(passDetails: string): Element[] | undefined {
  const details = parseScram(passDetails)
  return details?.verifiers.map(({ hash, salt, serverKey, storedKey }) =>
    element(
      'scram-credentials',
      { xmlns: Xmlns.scram, mechanism: mechanisms[hash.name] },
      element('iter-count', {}, `${details.iterations}`),
      element('salt', {}, salt),
      element('server-key', {}, serverKey),
      element('stored-key', {}, storedKey),
    ),
  )
}
