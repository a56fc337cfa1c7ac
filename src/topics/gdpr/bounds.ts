import type { Call } from '../../deployment/call'
import { requireHost } from '../../deployment/hosts'
import { territoryOf } from '../../deployment/subdomains'
import type { Territory } from '../../formats/xmpp/territory'

/** Where the caller may reach. Undefined is everywhere. */
export async function boundsOf({ caller, deployment }: Call): Promise<Territory | undefined> {
  return caller.role === 'domainAdmin'
    ? territoryOf(deployment, await requireHost(deployment, caller.domain))
    : undefined
}
