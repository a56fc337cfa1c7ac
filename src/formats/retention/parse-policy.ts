import { createHash } from 'node:crypto'
import { parse, TomlError } from 'smol-toml'
import { newerFormat } from '../../support/versioned-json'
import { readDuration } from '../quantities/duration'
import { formatBareJid, tryParseJid } from '../xmpp/jid'
import { type Ages, type DomainRule, FOREVER, type Policy, retentionKinds } from './policy'
import { checkPolicySize } from './policy-file'
import { invalidPolicy, PolicyTable } from './policy-table'
import { scheduleIn } from './schedule'

const FORMAT_VERSION = 1
const SHORTEST_AGE_MS = 1000

function agesIn(table: PolicyTable): Ages {
  const ages: Ages = {}
  for (const kind of retentionKinds) {
    const text = table.text(kind, '"90d" or "forever"')
    if (text === undefined) continue
    const mistake = (problem: string) => table.mistake(kind, `${problem} To keep it all, write "forever".`)
    const age = text.trim().toLowerCase() === 'forever' ? FOREVER : readDuration(text, mistake)
    // Elsewhere, an age of zero often means no limit.
    if (age < SHORTEST_AGE_MS) throw mistake('must be at least a second.')
    ages[kind] = age
  }
  return ages
}

function domainsIn(table: PolicyTable): Policy['domains'] {
  const domains = new Map<string, DomainRule>()
  for (const key of table.keys) {
    const own = table.table(key)
    if (own.keys.some((inner) => own.isTable(inner)))
      throw table.mistake(key, 'has a table in it. A name with dots needs quotes: [domains."example.com"].')
    own.only([...retentionKinds, 'served'])
    const name = /[\s@/*]/.test(key) ? undefined : tryParseJid(key)?.domain
    if (!name) throw table.mistake(key, 'is not a domain name.')
    if (domains.has(name)) throw table.mistake(key, `is ${name} a second time.`)
    const isServed = own.value('served') ?? true
    if (typeof isServed !== 'boolean') throw own.mistake('served', 'must be true or false.')
    domains.set(name, { ages: agesIn(own), isServed })
  }
  return domains
}

function jidsIn(table: PolicyTable, key: string): string[] {
  return table.texts(key).map((text) => {
    const jid = tryParseJid(text.trim())
    if (jid?.user && !jid.resource && jid.user !== '*' && !/[\s*]/.test(jid.domain)) return formatBareJid(jid)
    throw table.mistake(key, `has ${JSON.stringify(text)}. Write one name@domain, without a resource.`)
  })
}

function parseToml(text: string, source: string): PolicyTable {
  try {
    return new PolicyTable(source, parse(text))
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    // The rest of the message quotes the file, which may be another one, with passwords.
    const reason = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '')
    throw invalidPolicy(`${source}, line ${error.line}, column ${error.column}: ${reason}.`)
  }
}

function checkVersion(file: PolicyTable, source: string): void {
  const version = file.value('version')
  if (typeof version === 'number' && version > FORMAT_VERSION)
    throw newerFormat(source, version, FORMAT_VERSION)
  if (version !== FORMAT_VERSION)
    throw invalidPolicy(`${source} must start with \`version = ${FORMAT_VERSION}\`, before any table.`)
}

/** `source` names the text in errors. */
export function parsePolicy(text: string, source: string): Policy {
  checkPolicySize(Buffer.byteLength(text), source)
  const file = parseToml(text, source)
  checkVersion(file, source)
  file.only(['version', 'default', 'domains', 'hold', 'schedule'])
  const hold = file.table('hold').only(['users', 'rooms', 'unchecked'])
  const unchecked = jidsIn(hold, 'unchecked')
  return {
    sha256: createHash('sha256').update(text).digest('hex'),
    defaults: agesIn(file.table('default').only(retentionKinds)),
    domains: domainsIn(file.table('domains')),
    held: new Set([...jidsIn(hold, 'users'), ...jidsIn(hold, 'rooms'), ...unchecked]),
    unchecked: new Set(unchecked),
    schedule: scheduleIn(file.table('schedule')),
  }
}
