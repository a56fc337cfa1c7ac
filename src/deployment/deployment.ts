import { join } from 'node:path'
import type { Config } from '../config/settings'
import { type DatabaseAddress, describeAddress, parseDatabaseUrl } from '../db/address'
import { Database } from '../db/database'
import type { TlsSettings } from '../net/tls'
import type { Credentials } from '../support/credentials'
import { CtlError } from '../support/errors'
import { rememberLast } from '../support/remember'

export interface DeploymentOptions {
  home: string
  configPath?: string
  databaseUrl?: string
  auditLog?: string
  /** For the commands that report on a config's mistakes, and so must start in spite of them. */
  tolerateBadConfig?: boolean
  /** Node name to the URL of its admin API. */
  nodeUrls: Map<string, URL>
  /** For requests to nodes, in place of the defaults and of the config's listener. */
  timeoutMs?: number
  tls?: TlsSettings
  /** For a node's admin API, when the config has no login. */
  nodeCredentials?: Credentials
}

const keyOf = rememberLast((address: DatabaseAddress) => JSON.stringify(address))

/** The databases and settings that a control plane works on. */
export class Deployment {
  private readonly databases = new Map<string, Promise<Database>>()

  readonly home: string
  readonly nodeUrls: Map<string, URL>
  /** From `--database`. It stands in for every pool of the config. */
  readonly databaseOverride: DatabaseAddress | undefined

  private constructor(
    readonly options: DeploymentOptions,
    readonly config: Config | undefined,
    /** With this, `config` is undefined although there is a file, and no database may be assumed. */
    readonly configFailure?: CtlError,
  ) {
    this.home = options.home
    this.nodeUrls = options.nodeUrls
    this.databaseOverride = options.databaseUrl ? parseDatabaseUrl(options.databaseUrl) : undefined
  }

  static async open(options: DeploymentOptions): Promise<Deployment> {
    if (!options.configPath) return new Deployment(options, undefined)
    try {
      return new Deployment(options, (await import('../config/load-config')).loadConfig(options.configPath))
    } catch (error) {
      if (!options.tolerateBadConfig || !(error instanceof CtlError)) throw error
      return new Deployment(options, undefined, error)
    }
  }

  /** Where a host type keeps its data. Without one: where domains and cluster discovery are kept. */
  addressOf(hostType?: string): DatabaseAddress {
    const { config } = this
    if (this.databaseOverride) return this.databaseOverride
    if (this.configFailure) throw this.configFailure
    if (!config) return { kind: 'sqlite', path: join(this.home, 'ctl.db'), create: 'tables' }
    const pool = hostType === undefined ? config.globalPool : config.settings.get(hostType)?.pool
    if (pool === 'odbc') {
      throw new CtlError(
        'unsupported_database',
        `${config.path} uses the odbc driver, which ctl does not support.`,
      )
    }
    if (pool) return pool
    const scope = hostType === undefined ? '' : ` for ${hostType}`
    throw new CtlError(
      'no_database',
      `${config.path} has no [outgoing_pools.rdbms.default]${scope}. Add that pool, or give --database URL.`,
    )
  }

  /** Whether there is a database that ctl can connect to. */
  hasDatabase(hostType?: string): boolean {
    const { config } = this
    const pool = hostType === undefined ? config?.globalPool : config?.settings.get(hostType)?.pool
    return !config || this.databaseOverride !== undefined || typeof pool === 'object'
  }

  /** Every distinct database. Host types may each have a pool of their own. */
  async allDatabases(): Promise<Database[]> {
    const hostTypes = [undefined, ...(this.config?.settings.keys() ?? [])].filter((each) =>
      this.hasDatabase(each),
    )
    const addresses = (hostTypes.length > 0 ? hostTypes : [undefined]).map((each) => this.addressOf(each))
    const distinct = new Map(addresses.map((address) => [describeAddress(address), address]))
    return Promise.all([...distinct.values()].map((address) => this.databaseAt(address)))
  }

  /** For work on every domain at once, which has no way to span pools. */
  async onlyDatabase(): Promise<Database> {
    const [database, ...others] = await this.allDatabases()
    if (database && others.length === 0) return database
    throw new CtlError(
      'several_databases',
      'The config has several databases. Give --domain, and take one at a time.',
    )
  }

  async database(hostType?: string): Promise<Database> {
    return this.databaseAt(this.addressOf(hostType))
  }

  private databaseAt(address: DatabaseAddress): Promise<Database> {
    const key = keyOf(address)
    const database = this.databases.get(key) ?? Database.open(address)
    this.databases.set(key, database)
    return database
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.databases.values()].map(async (database) => (await database).close()))
  }
}
