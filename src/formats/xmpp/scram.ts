import { createHash, createHmac, pbkdf2, randomBytes } from 'node:crypto'
import { promisify } from 'node:util'
import { sameSecret } from '../../support/secrets'
import type { HashName, PasswordPolicy } from './password-policy'

/** In the order in which MongooseIM stores them. */
const hashes = [
  { name: 'sha', algorithm: 'sha1', tag: '===SHA1===', bytes: 20 },
  { name: 'sha224', algorithm: 'sha224', tag: '==SHA224==', bytes: 28 },
  { name: 'sha256', algorithm: 'sha256', tag: '==SHA256==', bytes: 32 },
  { name: 'sha384', algorithm: 'sha384', tag: '==SHA384==', bytes: 48 },
  { name: 'sha512', algorithm: 'sha512', tag: '==SHA512==', bytes: 64 },
] as const satisfies { name: HashName; [more: string]: unknown }[]

type Hash = (typeof hashes)[number]

const MULTI_PREFIX = '==MULTI_SCRAM=='
const LEGACY_PREFIX = '==SCRAM=='
const SALT_BYTES = 16
/** A stored count beyond this would keep a core busy for minutes on every check. */
const MAX_ITERATIONS = 10_000_000

interface Verifier {
  hash: Hash
  salt: string
  storedKey: string
  serverKey: string
}

export interface ScramDetails {
  iterations: number
  verifiers: Verifier[]
}

/** RFC 5802, section 3. `password` has been through resourceprep. */
async function deriveVerifier(
  password: string,
  hash: Hash,
  salt: string,
  iterations: number,
): Promise<Verifier> {
  const { algorithm, bytes } = hash
  const salted = await promisify(pbkdf2)(password, Buffer.from(salt, 'base64'), iterations, bytes, algorithm)
  const key = (label: string) => createHmac(algorithm, salted).update(label).digest()
  const storedKey = createHash(algorithm).update(key('Client Key')).digest('base64')
  return { hash, salt, storedKey, serverKey: key('Server Key').toString('base64') }
}

/** The value of a `pass_details` column. */
export async function createScram(password: string, policy: Omit<PasswordPolicy, 'format'>): Promise<string> {
  const verifiers = await Promise.all(
    hashes
      .filter(({ name }) => policy.hashes.includes(name))
      .map((hash) =>
        deriveVerifier(password, hash, randomBytes(SALT_BYTES).toString('base64'), policy.iterations),
      ),
  )
  return formatScram({ iterations: policy.iterations, verifiers })
}

export function formatScram({ iterations, verifiers }: ScramDetails): string {
  const parts = verifiers
    .toSorted((a, b) => hashes.indexOf(a.hash) - hashes.indexOf(b.hash))
    .map(({ hash, salt, storedKey, serverKey }) => `${hash.tag}${salt}|${storedKey}|${serverKey}`)
  return [MULTI_PREFIX, iterations, ...parts].join(',')
}

/** Another server's keys, in base64. Undefined if they are not those of that hash. */
export function scramFromKeys(
  name: HashName,
  { salt, storedKey, serverKey }: Omit<Verifier, 'hash'>,
  iterations: string,
): ScramDetails | undefined {
  const tag = hashes.find((hash) => hash.name === name)?.tag
  return salt.length % 4 === 0
    ? parseDetails(iterations, [`${tag}${salt}|${storedKey}|${serverKey}`])
    : undefined
}

export async function matchesScram(
  password: string,
  { iterations, verifiers }: ScramDetails,
): Promise<boolean> {
  const [{ hash, salt, storedKey }] = verifiers as [Verifier]
  return sameSecret((await deriveVerifier(password, hash, salt, iterations)).storedKey, storedKey)
}

/** Reads either stored format. Undefined if the text is neither, or is damaged. */
export function parseScram(text: string): ScramDetails | undefined {
  const [prefix, ...fields] = text.split(',')
  if (prefix === LEGACY_PREFIX && fields.length === 4) {
    const [storedKey, serverKey, salt, iterations] = fields
    return parseDetails(iterations, [`${hashes[0].tag}${salt}|${storedKey}|${serverKey}`])
  }
  return prefix === MULTI_PREFIX ? parseDetails(fields[0], fields.slice(1)) : undefined
}

function parseDetails(count: string | undefined, parts: string[]): ScramDetails | undefined {
  const iterations = /^\d+$/.test(count ?? '') ? Number(count) : 0
  const verifiers = parts.flatMap((part) => parseVerifier(part) ?? [])
  const isWhole = verifiers.length > 0 && verifiers.length === parts.length
  return isWhole && iterations > 0 && iterations <= MAX_ITERATIONS ? { iterations, verifiers } : undefined
}

function parseVerifier(part: string): Verifier | undefined {
  const [, tag, salt = '', storedKey = '', serverKey = ''] =
    /^(.{10})([\w+/]+=*)\|([\w+/]+=*)\|([\w+/]+=*)$/.exec(part) ?? []
  const hash = hashes.find((each) => each.tag === tag)
  const isKey = (key: string) => key.length % 4 === 0 && Buffer.byteLength(key, 'base64') === hash?.bytes
  return hash && isKey(storedKey) && isKey(serverKey) ? { hash, salt, storedKey, serverKey } : undefined
}
