import { findDomainRow } from '../backends/sql/domains'
import { unlessTableIsMissing } from '../backends/sql/failures'
import type { Deployment } from '../deployment/deployment'
import { findOwningHost } from '../deployment/subdomains'
import { tryParseJid } from '../formats/xmpp/jid'
import { valuesAt } from './command'
import { senderOf } from './raw-stanza'
import type { Invocation } from './runner'

/** For the commands that no domain admin may run, or that check each row themselves. */
const usualSubjects = ['domain', 'user', 'rows.domain']

async function hostTypeOf(deployment: Deployment, domain: string): Promise<string | undefined> {
  const { config } = deployment
  // A domain that is disabled or being removed has one too.
  const mayHaveRow =
    deployment.hasDatabase() && (!config || (config.hasDomainService && !config.hosts.includes(domain)))
  const row = mayHaveRow
    ? await unlessTableIsMissing(findDomainRow(await deployment.database(), domain))
    : undefined
  return row?.host_type ?? (await findOwningHost(deployment, domain))?.hostType
}

/** Those that a command's arguments name. Undefined if it may touch any, as when they name no domain. */
export async function hostTypesOf({ command, args, call }: Invocation): Promise<string[] | undefined> {
  const paths = command.subjects.length > 0 ? command.subjects : usualSubjects
  const texts = paths.flatMap((path) => valuesAt(path, args)).filter((value) => typeof value === 'string')
  const domains = new Set<string | undefined>()
  for (const text of new Set(texts))
    domains.add(tryParseJid(text === args.stanza ? await senderOf(text) : text)?.domain)

  const hostTypes = new Set(typeof args.hostType === 'string' ? [args.hostType] : [])
  if (domains.size + hostTypes.size === 0) return undefined
  for (const domain of domains) {
    const hostType = domain && (await hostTypeOf(call.deployment, domain))
    if (hostType) hostTypes.add(hostType)
    // Only a config says that the nodes do not serve it either.
    else if (!call.deployment.config) return undefined
  }
  return [...hostTypes]
}
