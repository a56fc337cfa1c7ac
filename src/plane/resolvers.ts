import type { GraphQLSchema } from 'graphql'
import type { OperationName } from '../backends/graphql/operations'
import type { Call, Resolver, Resolvers } from '../deployment/call'

type TopicOf<Name> = Name extends `${infer Topic}.${string}` ? Topic : never

/** A topic is loaded when it is first called, so that a command pays only for what it uses. */
const topics: { [Topic in TopicOf<OperationName>]: () => Promise<{ resolvers: Resolvers<Topic> }> } = {
  access: () => import('../topics/access/resolvers'),
  config: () => import('../topics/config/resolvers'),
  account: () => import('../topics/account/resolvers'),
  cets: () => import('../topics/cets/resolvers'),
  database: () => import('../topics/database/resolvers'),
  domain: () => import('../topics/domain/resolvers'),
  gdpr: () => import('../topics/gdpr/resolvers'),
  httpUpload: () => import('../topics/httpUpload/resolvers'),
  mam: () => import('../topics/mam/resolvers'),
  muc: () => import('../topics/muc/resolvers'),
  muc_light: () => import('../topics/muc_light/resolvers'),
  retention: () => import('../topics/retention/resolvers'),
  stanza: () => import('../topics/stanza/resolvers'),
}

const authTypes = {
  admin: 'ADMIN',
  domainAdmin: 'DOMAIN_ADMIN',
  monitor: 'READ_ONLY',
  local: null,
  anonymous: null,
} as const

type RootResolvers = { [Name in Exclude<OperationName, `${string}.${string}`>]: Resolver<Name> }

const rootResolvers = (schema: GraphQLSchema): RootResolvers => ({
  checkAuth: (_args, { caller }) => ({
    authStatus: caller.role === 'anonymous' ? 'UNAUTHORIZED' : 'AUTHORIZED',
    authType: authTypes[caller.role],
    domain: caller.role === 'domainAdmin' ? caller.domain : null,
  }),
  databases: (_args, { caller, deployment }) =>
    caller.role === 'domainAdmin' ? [] : deployment.databaseNames,
  async nodes(_args, { caller, deployment }) {
    const names = await (await import('../deployment/nodes/one-node')).nodeNames(deployment)
    return caller.role === 'domainAdmin' ? [] : names
  },
  doctor: async (_args, call) => (await import('../topics/doctor/doctor')).doctor(call),
  status: async (_args, { deployment }) => (await import('../topics/status/status')).statusOf(deployment),
  viewer: async (_args, { caller }) => (await import('./viewer')).viewerOf(schema, caller),
})

export type AnyResolver = (args: object, call: Call) => unknown

export async function loadResolver(schema: GraphQLSchema, name: string): Promise<AnyResolver> {
  const [topic = '', command] = name.split('.')
  if (command === undefined) return Reflect.get(rootResolvers(schema), topic)
  return Reflect.get((await topics[topic as keyof typeof topics]()).resolvers, command)
}
