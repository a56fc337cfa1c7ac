import type { ApiClient, Transport } from '../backends/graphql/client'
import { resultIn } from '../backends/graphql/operations'
import { ApiError } from '../backends/graphql/response'
import type { DeploymentOptions } from '../deployment/deployment'
import type { TargetFlags } from '../topics/context/contexts'
import type { InProcess } from './in-process'
import { type OutputFormat, Printer } from './output/printer'
import { tell, writeOut } from './output/streams'
import { chooseTarget, type Target } from './target'

export interface GlobalFlags extends TargetFlags {
  context?: string
  output?: OutputFormat
}

/** What a command works with. The target is opened when it is first used. */
export class Session {
  readonly print: Printer
  /** Hears from a job that is one long call, which waits for it. */
  onProgress?: (phase: string, rows: number, total?: number) => Promise<void>
  private client?: Promise<ApiClient>
  private opened?: Promise<Transport>
  private inProcess?: InProcess
  private readonly warned = new Set<string>()

  constructor(
    readonly globals: GlobalFlags,
    readonly home: string,
  ) {
    this.print = new Printer(globals.output)
  }

  get target(): Target {
    return chooseTarget(this.globals, this.home)
  }

  api(options: Pick<DeploymentOptions, 'tolerateBadConfig'> = {}): Promise<ApiClient> {
    this.client ??= this.connect(options)
    return this.client
  }

  /** What `api` sends its requests by, for passing on those of somebody else. */
  transport(options: Partial<DeploymentOptions> = {}): Promise<Transport> {
    this.opened ??= this.openTransport(options)
    return this.opened
  }

  /** For work on stored data as a whole, where a forgotten target would pass for "there is nothing". */
  async jobApi(): Promise<ApiClient> {
    if (this.isOnDefaultDatabase) {
      this.warn(
        `No target was given, so this works on ctl's own database, ${await this.describeDatabase()}. For a deployment, give --config, --database or --endpoint.`,
      )
    }
    return this.api()
  }

  /** For the calls that carry Bytes. */
  async bulkApi(): Promise<ApiClient> {
    const api = await this.jobApi()
    if (!this.inProcess) return api
    const { DirectClient } = await import('./direct-client')
    return new DirectClient(this.inProcess.transport, this.inProcess.answer, (message) => this.warn(message))
  }

  get isOnDefaultDatabase(): boolean {
    const { target } = this
    return 'deployment' in target && !target.deployment.configPath && !target.deployment.databaseUrl
  }

  async describeDatabase(): Promise<string> {
    const names = (await (await this.api()).call('databases', {})).join(' and ')
    const { target } = this
    if ('deployment' in target) return names || 'the nodes'
    return `${names || 'the database'} behind ${target.endpoint.url.origin}`
  }

  /** Whether the target is a MongooseIM node, which lacks the control plane's own commands. */
  async targetIsNode(): Promise<boolean> {
    if (!('endpoint' in this.target)) return false
    const document = '{ __type(name: "ControlPlaneStatus") { name } }'
    try {
      return !resultIn('__type', await (await this.api()).send({ document, kind: 'query' }))
    } catch (error) {
      // A node may answer an unknown type with an error, beside the data.
      if (error instanceof ApiError && error.response.data !== undefined) return true
      throw error
    }
  }

  /** Each step of a long job may repeat a warning; the user hears it once. */
  warn(message: string): void {
    if (!this.warned.has(message)) tell(`Warning: ${message}`)
    this.warned.add(message)
  }

  async close(): Promise<void> {
    await this.inProcess?.close()
  }

  private async connect(options: Partial<DeploymentOptions>): Promise<ApiClient> {
    const { ApiClient } = await import('../backends/graphql/client')
    return new ApiClient(await this.transport(options), (warning) => this.warn(warning))
  }

  private async openTransport(options: Partial<DeploymentOptions>): Promise<Transport> {
    const { target } = this
    if ('endpoint' in target)
      return (await import('../backends/graphql/http-transport')).httpTransport(target.endpoint)
    this.inProcess = await (await import('./in-process')).openInProcess(
      { ...target.deployment, ...options },
      (message) => this.warn(message),
      { progress: async (...report) => this.onProgress?.(...report), write: writeOut },
    )
    return this.inProcess.transport
  }
}
