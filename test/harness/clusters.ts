import { fixtureLines } from './fixtures'
import { freePort } from './processes'
import { startNode } from './stand-in-node'

export const clusterStates = fixtureLines('recorded/cets.jsonl')

export const closedUrl = async () => `http://127.0.0.1:${await freePort()}/api/graphql`

/** Stand-ins for the nodes of a recorded state. Gives the --nodeUrl flags that reach them. */
export async function nodeFlags(nodes, options) {
  const flags = []
  for (const [name, view] of Object.entries(nodes)) {
    flags.push(
      '--nodeUrl',
      `${name}=${view ? (view.url ?? (await startNode({ cets: view }, options)).url) : await closedUrl()}`,
    )
  }
  return flags
}

export function discoveryRow(
  node_name,
  node_num,
  { age = 0, cluster_name = 'mongooseim-0.3', address = '' } = {},
) {
  return {
    cluster_name,
    node_name,
    node_num,
    address,
    updated_timestamp: Math.floor(Date.now() / 1000) - age,
  }
}

/** A config whose admin API is on that port. With `nodeList`, discovery is by that file. */
export function clusterToml(port, { host = '_', nodeList } = {}) {
  return `
    [[listen.http]]
    port = ${port}
    ip_address = "127.0.0.1"
    [[listen.http.handlers.mongoose_graphql_handler]]
    host = "${host}"
    path = "/api/graphql"
    schema_endpoint = "admin"
    username = "admin"
    password = "secret"
    [internal_databases.cets]
    ${nodeList ? `backend = "file"\nnode_list_file = "${nodeList}"` : ''}
  `
}
