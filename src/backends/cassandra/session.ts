import { type Client, errors, types } from 'cassandra-driver'
import type { CassandraPool, Endpoint } from '../../formats/config/settings'
import { codeOf } from '../../support/errors'
import { backingOff, type Patience, patiently } from '../patience'
import { connect, describeServer } from './connect'
import { explain, isPassing } from './failures'

export interface Statement {
  query: string
  params: unknown[]
}

/** The most statements that one call has under way. */
export const LANES = 16

const { one, quorum } = types.consistencies

/** Prepared statements on one keyspace. They need a quorum, unless a read says that it is `asTheServer` does it. */
export class Session {
  readonly name: string

  constructor(
    private readonly pool: CassandraPool,
    readonly patience: Patience,
    private readonly shared: { client?: Promise<Client> } = {},
  ) {
    this.name = describeServer(pool, pool.servers[0] as Endpoint)
  }

  get keyspace(): string {
    return this.pool.keyspace
  }

  /** The config allows only word characters in a keyspace's name. */
  qualified(table: string): string {
    return `"${this.keyspace}".${table}`
  }

  until(signal: AbortSignal | undefined): Session {
    return new Session(this.pool, { ...this.patience, signal }, this.shared)
  }

  async rows<Row>(query: string, params: unknown[] = [], { asTheServer = false } = {}): Promise<Row[]> {
    const pages: Row[][] = []
    let pageState: string | undefined
    do {
      const options = { prepare: true, consistency: asTheServer ? one : quorum, pageState }
      const result = await this.send((client) => client.execute(query, params, options))
      pages.push((result.rows ?? []) as Row[])
      pageState = result.pageState ?? undefined
    } while (pageState)
    return pages.flat()
  }

  /** For statements on one partition key, which the server applies as one, even across tables. */
  async write(statements: Statement[]): Promise<void> {
    await this.send((client) =>
      client.batch(statements, { prepare: true, logged: false, consistency: quorum }),
    )
  }

  async define(query: string): Promise<void> {
    await this.send((client) => client.execute(query))
  }

  async close(): Promise<void> {
    const { client } = this.shared
    this.shared.client = undefined
    await client?.then((each) => each.shutdown()).catch(() => {})
  }

  private async send<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    const wait = backingOff(this.patience)
    for (;;) {
      this.shared.client ??= connect(this.pool)
      const { client } = this.shared
      try {
        return await patiently(this.patience, this.name, async () => work(await client))
      } catch (error) {
        if (isPassing(error) && (await wait())) continue
        // The next call then starts afresh, and may find another of the pool's servers.
        const isSound = error instanceof errors.ResponseError || codeOf(error) === 'cancelled'
        if (!isSound && this.shared.client === client) void this.close()
        throw explain(this.name, error)
      }
    }
  }
}
