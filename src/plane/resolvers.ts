import type { OperationName } from '../api/operations'
import type { Call, Resolver, Resolvers } from '../deployment/call'

type TopicOf<Name> = Name extends `${infer Topic}.${string}` ? Topic : never

/** A topic is loaded when it is first called, so that a command pays only for what it uses. */
const topics: { [Topic in TopicOf<OperationName>]: () => Promise<{ resolvers: Resolvers<Topic> }> } = {
  access: () => import('../access/resolvers'),
  config: () => import('../config-report/resolvers'),
  account: () => import('../account/resolvers'),
  cets: () => import('../cets/resolvers'),
  database: () => import('../database/resolvers'),
  domain: () => import('../domain/resolvers'),
  gdpr: () => import('../gdpr/resolvers'),
  httpUpload: () => import('../upload/resolvers'),
  mam: () => import('../mam/resolvers'),
  muc: () => import('../muc/resolvers'),
  muc_light: () => import('../muc_light/resolvers'),
  stanza: () => import('../stanza/resolvers'),
}

const authTypes = {
  admin: 'ADMIN',
  domainAdmin: 'DOMAIN_ADMIN',
  monitor: 'READ_ONLY',
  local: null,
  anonymous: null,
} as const

const rootResolvers: { [Name in Exclude<OperationName, `${string}.${string}`>]: Resolver<Name> } = {
  checkAuth: (_args, { caller }) => ({
    authStatus: caller.role === 'anonymous' ? 'UNAUTHORIZED' : 'AUTHORIZED',
    authType: authTypes[caller.role],
    domain: caller.role === 'domainAdmin' ? caller.domain : null,
  }),
  databases: (_args, { caller, deployment }) =>
    caller.role === 'domainAdmin' ? [] : deployment.databaseNames,
  doctor: async (_args, call) => (await import('../doctor/doctor')).doctor(call),
  status: async (_args, { deployment }) => (await import('../database/status')).statusOf(deployment),
}

export type AnyResolver = (args: object, call: Call) => unknown

export async function loadResolver(name: string): Promise<AnyResolver> {
  const [topic = '', command] = name.split('.')
  if (command === undefined) return Reflect.get(rootResolvers, topic)
  return Reflect.get((await topics[topic as keyof typeof topics]()).resolvers, command)
}
