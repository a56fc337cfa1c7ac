import type * as z from 'zod'
import { flag, listOf, name, oneOf, port, section, tableOf, text } from '../values'

const tlsSection = section(
  {
    required: flag.default(false),
    verify_mode: oneOf('peer', 'selfsigned_peer', 'none').default('peer'),
    cacertfile: name.optional(),
    certfile: name.optional(),
    keyfile: name.optional(),
    password: text.optional(),
    server_name_indication: section({ enabled: flag.default(true), host: name.optional() }).optional(),
  },
  ['crl_files', 'dhfile'],
)

const scoped = {
  scope: oneOf('global', 'host_type', 'host', 'single_host', 'single_host_type').default('global'),
  host: name.optional(),
  host_type: name.optional(),
}

const rdbmsPool = section({
  ...scoped,
  connection: section({
    driver: oneOf('pgsql', 'mysql', 'cockroachdb', 'odbc'),
    host: name.optional(),
    port: port.optional(),
    database: name.optional(),
    username: name.optional(),
    password: text.optional(),
    tls: tlsSection.optional(),
  }).superRefine((connection, context) => {
    for (const key of connection.driver === 'odbc' ? [] : (['host', 'database', 'username'] as const)) {
      if (connection[key] === undefined)
        context.addIssue({ code: 'custom', path: [key], message: 'a string' })
    }
  }),
})

const ldapPool = section({
  ...scoped,
  connection: section({
    servers: listOf(text).min(1, { error: 'at least one server' }).default(['localhost']),
    port: port.optional(),
    root_dn: text.optional(),
    /** The name of root_dn in older versions. */
    rootdn: text.optional(),
    password: text.default(''),
    tls: tlsSection.optional(),
  }).prefault({}),
})

export const poolsSection = section(
  { rdbms: tableOf(rdbmsPool).optional(), ldap: tableOf(ldapPool).optional() },
  ['redis'],
)

const graphqlHandler = section({
  host: name.default('_'),
  path: text.default('/api/graphql'),
  schema_endpoint: oneOf('admin', 'domain_admin', 'user'),
  username: text.optional(),
  password: text.optional(),
})

const httpListener = section({
  port,
  ip_address: name.optional(),
  tls: tlsSection.optional(),
  handlers: section({ mongoose_graphql_handler: listOf(graphqlHandler).default([]) }).optional(),
})

export const listenSection = section({ http: listOf(httpListener).default([]) })

export const cetsSection = section({
  backend: oneOf('rdbms', 'file').default('rdbms'),
  cluster_name: name.default('mongooseim'),
  node_list_file: name.optional(),
}).refine((cets) => cets.backend !== 'file' || cets.node_list_file, {
  path: ['node_list_file'],
  error: 'the path of a file, since the backend is "file"',
})

export type HttpListener = z.output<typeof httpListener>
export type TlsSection = z.output<typeof tlsSection>
export type RdbmsPool = z.output<typeof rdbmsPool>

export type LdapPoolSection = z.output<typeof ldapPool>
