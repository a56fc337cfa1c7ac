import * as z from 'zod/mini'
import { domain, listOf, name, section, withDefault } from '../values'
import { accessSection, aclSection, shaperSection } from './access'
import { authSection } from './auth'
import { cetsSection, listenSection, poolsSection } from './connections'
import { modulesSection } from './modules'

const perHostType = {
  acl: z.optional(aclSection),
  access: z.optional(accessSection),
  auth: z.optional(authSection),
  modules: z.optional(modulesSection),
  outgoing_pools: z.optional(poolsSection),
}

const hostConfig = section({ host: z.optional(name), host_type: z.optional(name), ...perHostType }).check(
  z.refine((entry) => entry.host ?? entry.host_type, {
    path: ['host_type'],
    error: 'the host or host type that this section is for',
  }),
)

/** The parts of mongooseim.toml that ctl reads. */
export const fileSchema = section({
  general: section({
    hosts: withDefault(listOf(domain), []),
    host_types: withDefault(listOf(name), []),
  }).check(
    z.refine((general) => general.hosts.length + general.host_types.length > 0, {
      path: ['hosts'],
      error: 'at least one host here, or one host type in host_types',
    }),
  ),
  listen: z.optional(listenSection),
  shaper: z.optional(shaperSection),
  internal_databases: z.optional(section({ cets: z.optional(cetsSection) })),
  services: z.optional(section({ service_domain_db: z.optional(section({})) })),
  host_config: withDefault(listOf(hostConfig), []),
  ...perHostType,
})

export type ConfigFile = z.output<typeof fileSchema>
