// Whether a command's arguments stay inside a domain admin's domain.
import type { Deployment } from '../deployment/deployment'
import { findHost } from '../deployment/hosts'
import { territoryOf } from '../deployment/subdomains'
import { tryParseJid } from '../formats/xmpp/jid'
import { valuesAt } from './command'
import { senderOf } from './raw-stanza'
import type { RequestedCommand } from './requested-commands'

const roomArguments = ['room', 'mucDomain']

async function isWithin(
  deployment: Deployment,
  ownDomain: string,
  domain: string,
  isRoom: boolean,
): Promise<boolean> {
  if (domain === ownDomain && !isRoom) return true
  const host = await findHost(deployment, ownDomain)
  return (
    host !== undefined &&
    (await territoryOf(deployment, host))[isRoom ? 'roomHosts' : 'domains'].includes(domain)
  )
}

async function domainIn(value: unknown, type: string): Promise<string | undefined> {
  if (typeof value !== 'string') return undefined
  if (type.includes('DomainName')) return value
  return tryParseJid(type.includes('XmlElement') ? await senderOf(value) : value)?.domain
}

/** What leads out of the domain, or undefined if nothing does. */
export async function findTrespass(
  deployment: Deployment,
  ownDomain: string,
  { field, protection }: RequestedCommand,
  args: Record<string, unknown>,
): Promise<string | undefined> {
  const paths = protection?.args ?? []
  const given = paths.filter((path) => !valuesAt(path, args).includes(undefined))
  // Without them, the command would cover every domain.
  if (given.length < (protection?.needsAllArgs ? paths.length : 1))
    return `it must name your own domain, in ${paths.join(protection?.needsAllArgs ? ' and ' : ' or ')}`
  for (const path of given) {
    const type = `${field.args.find(({ name }) => name === path)?.type}`
    const domains = new Set(await Promise.all(valuesAt(path, args).map((value) => domainIn(value, type))))
    for (const domain of domains)
      if (!domain || !(await isWithin(deployment, ownDomain, domain, roomArguments.includes(path))))
        return `its ${path} is outside your domain`
  }
  return undefined
}
