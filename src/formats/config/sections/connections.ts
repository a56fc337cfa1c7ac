import * as z from 'zod/mini'
import { flag, listOf, name, oneOf, port, section, tableOf, text, value, withDefault } from '../values'

const tlsSection = section(
  {
    required: withDefault(flag, false),
    verify_mode: withDefault(oneOf('peer', 'selfsigned_peer', 'none'), 'peer'),
    cacertfile: z.optional(name),
    certfile: z.optional(name),
    keyfile: z.optional(name),
    password: z.optional(text),
    server_name_indication: z.optional(section({ enabled: withDefault(flag, true), host: z.optional(name) })),
  },
  ['crl_files', 'dhfile'],
)

const scoped = {
  scope: withDefault(oneOf('global', 'host_type', 'host', 'single_host', 'single_host_type'), 'global'),
  host: z.optional(name),
  host_type: z.optional(name),
}

const rdbmsPool = section({
  ...scoped,
  connection: section({
    driver: oneOf('pgsql', 'mysql', 'cockroachdb', 'odbc'),
    host: z.optional(name),
    port: z.optional(port),
    database: z.optional(name),
    username: z.optional(name),
    password: z.optional(text),
    tls: z.optional(tlsSection),
  }).check(
    z.superRefine((connection, context) => {
      for (const key of connection.driver === 'odbc' ? [] : (['host', 'database', 'username'] as const)) {
        if (connection[key] === undefined)
          context.addIssue({ code: 'custom', path: [key], message: 'a string' })
      }
    }),
  ),
})

const ldapPool = section({
  ...scoped,
  connection: z.prefault(
    section({
      servers: withDefault(listOf(text).check(z.minLength(1, { error: 'at least one server' })), [
        'localhost',
      ]),
      port: z.optional(port),
      root_dn: z.optional(text),
      /** The name of root_dn in older versions. */
      rootdn: z.optional(text),
      password: withDefault(text, ''),
      tls: z.optional(tlsSection),
    }),
    {},
  ),
})

const cassandraPool = section({
  ...scoped,
  connection: z.prefault(
    section({
      servers: withDefault(
        listOf(section({ host: name, port: withDefault(port, 9042) })).check(
          z.minLength(1, { error: 'at least one server' }),
        ),
        [{ host: 'localhost', port: 9042 }],
      ),
      keyspace: withDefault(
        value<string>(
          'the name of a keyspace',
          (input) => typeof input === 'string' && /^(\w+|"\w+")$/.test(input),
        ),
        'mongooseim',
      ),
      auth: z.optional(section({ plain: section({ username: text, password: text }) })),
      tls: z.optional(tlsSection),
    }),
    {},
  ),
})

const elasticPool = section({
  ...scoped,
  connection: z.prefault(
    section({
      host: withDefault(
        value<string>(
          'a host name, not a URL',
          (input) => typeof input === 'string' && /^([\w.-]+|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i.test(input),
        ),
        'localhost',
      ),
      port: withDefault(port, 9200),
    }),
    {},
  ),
})

export const poolsSection = section(
  {
    rdbms: z.optional(tableOf(rdbmsPool)),
    ldap: z.optional(tableOf(ldapPool)),
    cassandra: z.optional(tableOf(cassandraPool)),
    elastic: z.optional(tableOf(elasticPool)),
  },
  ['redis'],
)

const graphqlHandler = section({
  host: withDefault(name, '_'),
  path: withDefault(text, '/api/graphql'),
  schema_endpoint: oneOf('admin', 'domain_admin', 'user'),
  username: z.optional(text),
  password: z.optional(text),
})

const httpListener = section({
  port,
  ip_address: z.optional(name),
  tls: z.optional(tlsSection),
  handlers: z.optional(section({ mongoose_graphql_handler: withDefault(listOf(graphqlHandler), []) })),
})

export const listenSection = section({ http: withDefault(listOf(httpListener), []) })

export const cetsSection = section({
  backend: withDefault(oneOf('rdbms', 'file'), 'rdbms'),
  cluster_name: withDefault(name, 'mongooseim'),
  node_list_file: z.optional(name),
}).check(
  z.refine((cets) => cets.backend !== 'file' || cets.node_list_file, {
    path: ['node_list_file'],
    error: 'the path of a file, since the backend is "file"',
  }),
)

export type HttpListener = z.output<typeof httpListener>
export type TlsSection = z.output<typeof tlsSection>
export type RdbmsPool = z.output<typeof rdbmsPool>
export type CassandraPoolSection = z.output<typeof cassandraPool>
export type LdapPoolSection = z.output<typeof ldapPool>
