import { lookup } from 'node:dns/promises'
import { Client, type ClientOptions, policies } from 'cassandra-driver'
import { hostAndPort } from '../../formats/config/database-address'
import type { CassandraPool, Endpoint } from '../../formats/config/settings'
import { codeOf } from '../../support/errors'
import { tlsOptions } from '../../support/net/tls'
import { explain } from './failures'

export function describeServer({ keyspace }: CassandraPool, server: Endpoint): string {
  return `cassandra://${hostAndPort(server)}/${keyspace}`
}

function clientFor({ credentials, tls }: CassandraPool, { host, port }: Endpoint, address: string): Client {
  const { AllowListPolicy, RoundRobinPolicy } = policies.loadBalancing
  const chosen: ClientOptions['policies'] = {
    // The driver would also connect to every peer that the server names, which a tunnel or a firewall may not let through.
    loadBalancing: new AllowListPolicy(new RoundRobinPolicy(), [`${address}:${port}`]),
    retry: new policies.retry.FallthroughRetryPolicy(),
  }
  return new Client({
    contactPoints: [hostAndPort({ host: address, port })],
    credentials,
    sslOptions: tls && tlsOptions(tls, host),
    // Null has the server stamp our writes. By a clock that is behind, a deletion would silently miss the newest rows.
    policies: Object.assign(chosen, { timestampGeneration: null }),
    protocolOptions: { maxVersion: 4 },
    encoding: { useBigIntAsLong: true, useBigIntAsVarint: true },
    // We time statements ourselves.
    socketOptions: { readTimeout: 0 },
    isMetadataSyncEnabled: false,
    monitorReporting: { enabled: false },
  })
}

/** To the first of the pool's servers that answers. It coordinates for the whole cluster. */
export async function connect(pool: CassandraPool): Promise<Client> {
  const failures: unknown[] = []
  for (const server of pool.servers) {
    const note = (error: unknown): [] => {
      const failure = explain(describeServer(pool, server), error)
      if (codeOf(failure) !== 'database_unreachable') throw failure
      failures.push(failure)
      return []
    }
    for (const { address } of await lookup(server.host, { all: true }).catch(note)) {
      const client = clientFor(pool, server, address)
      try {
        await client.connect()
        return client
      } catch (error) {
        await client.shutdown()
        note(error)
      }
    }
  }
  // A closed port at one address says less than a failed handshake at another.
  throw failures.find((failure) => !/refused/.test(`${failure}`)) ?? failures[0]
}
