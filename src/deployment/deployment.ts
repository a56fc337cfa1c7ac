import { join } from 'node:path'
import type { ArchiveServer } from '../backends/archive-server'
import { type Patience, STATEMENT_TIMEOUT_MS } from '../backends/patience'
import { Database } from '../backends/sql/database'
import { declareTables } from '../backends/sql/owned-rows/declared'
import { type DatabaseAddress, describeAddress, parseDatabaseUrl } from '../formats/config/database-address'
import type { Config } from '../formats/config/settings'
import type { Credentials } from '../support/credentials'
import { CtlError } from '../support/errors'
import type { TlsSettings } from '../support/net/tls'
import { rememberLast } from '../support/remember'
import { noPlugins, type Plugins } from './plugins/plugins'

export interface DeploymentOptions {
  home: string
  configPath?: string
  databaseUrl?: string
  auditLog?: string
  /** The file that `ctl serve` applies on a schedule. */
  retentionPolicy?: string
  /** For the commands that report on a config's mistakes, and so must start in spite of them. */
  tolerateBadConfig?: boolean
  /** Node name to the URL of its admin API. */
  nodeUrls: Map<string, URL>
  /** For requests to nodes, in place of the defaults and of the config's listener. */
  timeoutMs?: number
  tls?: TlsSettings
  /** For a node's admin API, when the config has no login. */
  nodeCredentials?: Credentials
  statementTimeoutMs?: number
  plugins?: Plugins
  /** Cancels every statement. */
  signal?: AbortSignal
}

const keyOf = rememberLast((address: DatabaseAddress) => JSON.stringify(address))

/** The databases and settings that a control plane works on. */
export class Deployment {
  private readonly databases = new Map<string, Promise<Database>>()
  private readonly archiveServers = new Map<string, Promise<ArchiveServer>>()

  readonly home: string
  readonly nodeUrls: Map<string, URL>
  /** From `--database`. It stands in for every pool of the config. */
  readonly databaseOverride: DatabaseAddress | undefined

  private constructor(
    readonly options: DeploymentOptions,
    readonly config: Config | undefined,
    /** With this, `config` is undefined although there is a file, and no database may be assumed. */
    readonly configFailure?: CtlError,
    /** The deployment whose pools this one borrows. */
    private readonly lender?: Deployment,
  ) {
    this.home = options.home
    this.nodeUrls = options.nodeUrls
    this.databaseOverride = options.databaseUrl ? parseDatabaseUrl(options.databaseUrl) : undefined
  }

  static async open(options: DeploymentOptions): Promise<Deployment> {
    if (!options.configPath) return new Deployment(options, undefined)
    try {
      return new Deployment(
        options,
        (await import('../formats/config/load-config')).loadConfig(options.configPath),
      )
    } catch (error) {
      if (!options.tolerateBadConfig || !(error instanceof CtlError)) throw error
      return new Deployment(options, undefined, error)
    }
  }

  /** The same deployment for one caller: its statements are cancelled when `signal` says that they have left. */
  until(signal: AbortSignal): Deployment {
    return new Deployment({ ...this.options, signal }, this.config, this.configFailure, this)
  }

  get plugins(): Plugins {
    return this.options.plugins ?? noPlugins
  }

  /** Whether the data is in ctl's own SQLite file, because the user named no target. */
  get isEmbedded(): boolean {
    return !this.options.configPath && !this.databaseOverride
  }

  /** `--database` may name a copy. A change to the config's nodes or archive servers would then hit the original. */
  get mayBeACopy(): boolean {
    const pool = this.config?.globalPool
    return Boolean(
      this.databaseOverride &&
        typeof pool === 'object' &&
        describeAddress(pool) !== describeAddress(this.databaseOverride),
    )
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

  get hasAnyDatabase(): boolean {
    return this.hostTypes.some((hostType) => this.hasDatabase(hostType))
  }

  /** Every distinct database, without credentials. Host types may each have a pool of their own. */
  get databaseNames(): string[] {
    const names = this.hostTypes.flatMap((hostType) => {
      try {
        return describeAddress(this.addressOf(hostType))
      } catch {
        // A pool that is missing or wrong stops the commands that need it, and no other.
        return []
      }
    })
    return [...new Set(names)]
  }

  async allDatabases(): Promise<Database[]> {
    const hostTypes = this.hostTypes.filter((each) => this.hasDatabase(each))
    const addresses = (hostTypes.length > 0 ? hostTypes : [undefined]).map((each) => this.addressOf(each))
    const distinct = new Map(addresses.map((address) => [describeAddress(address), address]))
    return Promise.all([...distinct.values()].map((address) => this.databaseAt(address)))
  }

  /** Undefined stands for what all of them share. */
  private get hostTypes(): (string | undefined)[] {
    return [undefined, ...(this.config?.settings.keys() ?? [])]
  }

  warnOfOdbc(warn: (message: string) => void): void {
    const skipped = [...(this.config?.settings ?? [])]
      .filter(([, { pool }]) => pool === 'odbc')
      .map(([name]) => name)
    if (skipped.length > 0 && !this.databaseOverride)
      warn(`This leaves out ${skipped.join(', ')}: ctl does not support the odbc driver of that pool.`)
  }

  /** Only a warning, since one plugin may serve several deployments. */
  warnOfIdleHooks(warn: (message: string) => void): void {
    for (const { plugin, hostType } of this.plugins.hooks)
      if (hostType && this.config && !this.config.settings.has(hostType))
        warn(`${plugin} has a hook for the host type ${hostType}, which ${this.config.path} does not have.`)
  }

  /** For work on every domain at once, which has no way to span pools. */
  async onlyDatabase(warn: (message: string) => void): Promise<Database> {
    const [database, ...others] = await this.allDatabases()
    this.warnOfOdbc(warn)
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
    const { signal, statementTimeoutMs: timeoutMs } = this.options
    const database =
      this.databases.get(key) ??
      this.lender?.databaseAt(address).then((pool) => pool.withPatience({ signal })) ??
      Database.open(address, { signal, timeoutMs }).then((opened) =>
        declareTables(opened, this.plugins.tables),
      )
    this.databases.set(key, database)
    return database
  }

  /** `open` is called once for each backend. */
  async archiveServer(
    backend: string,
    open: (patience: Patience) => Promise<ArchiveServer>,
  ): Promise<ArchiveServer> {
    const { signal, statementTimeoutMs: timeoutMs = STATEMENT_TIMEOUT_MS } = this.options
    if (this.lender) return (await this.lender.archiveServer(backend, open)).until(signal)
    const server = this.archiveServers.get(backend) ?? open({ signal, timeoutMs })
    this.archiveServers.set(backend, server)
    return server
  }

  async close(): Promise<void> {
    const opened = [...this.databases.values(), ...this.archiveServers.values()]
    await Promise.allSettled(opened.map(async (each) => (await each).close()))
  }
}
