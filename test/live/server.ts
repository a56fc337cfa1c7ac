// The real MongooseIM that the CTL_LIVE_ variables name. docs/architecture.md lists them.
import { execFile } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { resolve } from 'node:path'
import { promisify } from 'node:util'
import { sql } from 'kysely'
import { Database } from '../../src/backends/sql/database'
import { loadConfig } from '../../src/formats/config/load-config'
import { withDefaultPath } from '../../src/support/net/urls'
import { atCleanup } from '../harness/cleanup'
import { createDatabase } from '../harness/databases'
import { Operator } from '../harness/operator'
import { waitFor } from '../harness/processes'

const { CTL_LIVE_CONFIG, CTL_LIVE_NODES, CTL_LIVE_XMPP, CTL_LIVE_HOST, CTL_LIVE_CONTROL } = process.env
const listIn = (text) => text?.split(',') ?? []

export const isLive = Boolean(CTL_LIVE_CONFIG)
export const config = isLive && loadConfig(resolve(CTL_LIVE_CONFIG))
export const nodeNames = listIn(CTL_LIVE_NODES).map((node) => node.split('=')[0])
export const nodeUrls = listIn(CTL_LIVE_NODES).map(
  (node) => withDefaultPath(new URL(node.split('=')[1])).href,
)
export const login = isLive && Object.values(config.adminApi?.credentials ?? {}).join(':')
export const services = listIn(CTL_LIVE_XMPP ?? 'xmpp://127.0.0.1:5222')
export const canControlNode = isLive && Boolean(CTL_LIVE_CONTROL) && nodeNames.length > 1

/** Without dynamic domains, the accounts are made on a static host. */
export const staticHost =
  isLive &&
  (CTL_LIVE_HOST ?? (config.hasDomainService && config.hostTypes.length > 0 ? undefined : config.hosts[0]))
const hostType =
  isLive &&
  (staticHost ??
    config.hostTypes.find((name) => config.settings.get(name).modules.mod_mam) ??
    config.hostTypes[0])
export const modules = isLive ? config.settings.get(hostType).modules : {}

export const unique = (prefix) => `${prefix}-${randomBytes(4).toString('hex')}`

/** Acts on the last node: stop, start, freeze, thaw, split or heal. `start` may name another database for it. */
export const control = (...words) => promisify(execFile)(CTL_LIVE_CONTROL, words)

/** A database on the live one's server, dropped at the end of the file. It has no tables if `version` is null. */
export async function createBesideLive(version) {
  const { kind, host, port, database, username, password } = config.globalPool
  const server = await Database.open(config.globalPool)
  let made
  atCleanup(async () => {
    if (made) await server.change(sql`DROP DATABASE ${sql.id(made.connection.address.database)}`)
    await server.close()
  })
  made = await createDatabase(
    `${kind}://${username}:${encodeURIComponent(password)}@${host}:${port}/${database}`,
    version,
  )
  return made
}

class LiveOperator extends Operator {
  start(argv, options) {
    const words = typeof argv === 'string' ? argv.split(' ') : argv
    return super.start([...words, ...listIn(CTL_LIVE_NODES).flatMap((node) => ['--nodeUrl', node])], options)
  }
}

/** A domain to work in. Whatever is made through it is removed at the end of the file. */
export async function openTenant() {
  const operator = new LiveOperator({ CTL_CONFIG: config.path })
  const domain = staticHost ?? `${unique('ctl-live')}.test`
  const database = await Database.open(config.settings.get(hostType).pool)
  atCleanup(() => database.close())
  const made = []
  const forget = (jid) => operator.ask(`gdpr erase --user ${jid} --dropArchiveId --yes`)
  if (staticHost) atCleanup(() => Promise.all(made.map(forget)))
  else {
    await operator.ask(`domain addDomain --domain ${domain} --hostType ${hostType}`)
    atCleanup(() => operator.ask(`domain removeDomain --domain ${domain} --hostType ${hostType}`))
  }

  async function register(prefix = 'ctl-live', password = unique('pw')) {
    const username = unique(prefix)
    made.push(`${username}@${domain}`)
    await operator.ask([
      'account',
      'registerUser',
      '--username',
      username,
      '--domain',
      domain,
      '--password',
      password,
    ])
    return { username, domain, password, jid: `${username}@${domain}` }
  }
  const untilHealthy = () =>
    waitFor('a healthy cluster', async () => (await operator.run('cets health')).exit === 0, 100_000)
  return { operator, domain, hostType, database, register, made, untilHealthy }
}
