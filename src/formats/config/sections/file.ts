import type * as z from 'zod'
import { domain, listOf, name, section } from '../values'
import { accessSection, aclSection, shaperSection } from './access'
import { authSection } from './auth'
import { cetsSection, listenSection, poolsSection } from './connections'
import { modulesSection } from './modules'

const perHostType = {
  acl: aclSection.optional(),
  access: accessSection.optional(),
  auth: authSection.optional(),
  modules: modulesSection.optional(),
  outgoing_pools: poolsSection.optional(),
}

const hostConfig = section({ host: name.optional(), host_type: name.optional(), ...perHostType }).refine(
  (entry) => entry.host ?? entry.host_type,
  { path: ['host_type'], error: 'the host or host type that this section is for' },
)

/** The parts of mongooseim.toml that ctl reads. */
export const fileSchema = section({
  general: section({ hosts: listOf(domain).default([]), host_types: listOf(name).default([]) }).refine(
    (general) => general.hosts.length + general.host_types.length > 0,
    { path: ['hosts'], error: 'at least one host here, or one host type in host_types' },
  ),
  listen: listenSection.optional(),
  shaper: shaperSection.optional(),
  internal_databases: section({ cets: cetsSection.optional() }).optional(),
  services: section({ service_domain_db: section({}).optional() }).optional(),
  host_config: listOf(hostConfig).default([]),
  ...perHostType,
})

export type ConfigFile = z.output<typeof fileSchema>
