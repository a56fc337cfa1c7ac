import {
  changeDomain,
  type DomainRow,
  DomainStatus,
  deleteRowOf,
  findDomainRow,
  insertDomain,
  listDomains,
  setAdminHash,
  setStatus,
} from '../../backends/sql/domains'
import type { Call, Resolvers } from '../../deployment/call'
import { findHost, staticHosts } from '../../deployment/hosts'
import { changeThroughNodeOrSql } from '../../deployment/nodes/running-nodes'
import { defaultSettings } from '../../formats/config/settings'
import { passwordProblem, protectPassword } from '../../formats/xmpp/passwords'
import type { Domain, DomainWithType } from '../../generated/types'
import { CtlError } from '../../support/errors'
import {
  checkDynamic,
  checkFound,
  checkHostType,
  checkNewDomain,
  checkNoRoomHostClash,
  domainDatabase,
  whyUnsafeOnNode,
} from './checks'
import { previewRemoval, removeDomainStep, removeWholeDomain } from './removal'

const UNNOTICED = 'takes up to 30 s to see it'
const statusNames = ['DISABLED', 'ENABLED', 'DELETING'] as const

function describe(domain: string, row: DomainRow): DomainWithType {
  return { domain, hostType: row.host_type, status: statusNames[row.status] ?? null, type: 'DYNAMIC' }
}

async function details({ deployment }: Call, domain: string): Promise<DomainWithType> {
  const database = await domainDatabase(deployment)
  checkDynamic(deployment, domain)
  return describe(domain, checkFound(domain, await findDomainRow(database, domain)))
}

async function switchDomain(call: Call, domain: string, to: 'enabled' | 'disabled'): Promise<Domain> {
  const database = await domainDatabase(call.deployment)
  checkDynamic(call.deployment, domain)
  return changeThroughNodeOrSql(call, {
    onNode: (client) =>
      client.call(to === 'enabled' ? 'domain.enableDomain' : 'domain.disableDomain', { domain }),
    async inDatabase() {
      await changeDomain(database, domain, async (transaction, row) => {
        const { status } = checkFound(domain, row)
        if (status === DomainStatus.deleting) {
          throw new CtlError(
            'domain_deleted',
            `${domain} is being deleted. Run removeDomain again to finish that.`,
            { domain },
          )
        }
        await setStatus(transaction, domain, DomainStatus[to])
        return status !== DomainStatus[to]
      })
      return { domain, hostType: null, status: statusNames[DomainStatus[to]] }
    },
    unnoticed: UNNOTICED,
    unsafeOnNode: await whyUnsafeOnNode(call.deployment, domain),
  })
}

export const resolvers: Resolvers<'domain'> = {
  domainDetails: ({ domain }, call) => details(call, domain),
  previewRemoval: (target, call) => previewRemoval(call, target),
  enableDomain: ({ domain }, call) => switchDomain(call, domain, 'enabled'),
  removeDomainStep: ({ cursor, batchSize, ...target }, call) =>
    removeDomainStep(call, target, { cursor, batchSize }),

  async allDomains(_args, { deployment }) {
    const hasDynamic = deployment.config?.hasDomainService ?? true
    const rows = hasDynamic ? await listDomains(await deployment.database()) : []
    return [
      ...staticHosts(deployment).map(
        (domain) => ({ domain, hostType: domain, status: 'ENABLED', type: 'STATIC' }) as const,
      ),
      ...rows.map((row) => describe(row.domain, row)),
    ]
  },

  async domainsByHostType({ hostType }, { deployment }) {
    const rows = await listDomains(await domainDatabase(deployment))
    await checkHostType(deployment, hostType)
    return rows
      .filter((row) => row.host_type === hostType && row.status === DomainStatus.enabled)
      .map(({ domain }) => domain)
  },

  async addDomain({ domain, hostType }, call) {
    const database = await domainDatabase(call.deployment)
    checkDynamic(call.deployment, domain)
    checkNewDomain(domain)
    await checkHostType(call.deployment, hostType)
    await checkNoRoomHostClash(call.deployment, domain, hostType)
    return changeThroughNodeOrSql(call, {
      onNode: (client) => client.call('domain.addDomain', { domain, hostType }),
      async inDatabase() {
        await changeDomain(database, domain, (transaction) =>
          insertDomain(transaction, domain, hostType).then(() => true),
        )
        return { domain, hostType, status: null }
      },
      unnoticed: UNNOTICED,
    })
  },

  async disableDomain({ domain, dryRun }, call) {
    if (!dryRun) return switchDomain(call, domain, 'disabled')
    call.warn('This was a dry run: the domain is as it was.')
    return details(call, domain)
  },

  async removeDomain(target, call) {
    await removeWholeDomain(call, target, false)
    return { ...target, status: 'DELETED' }
  },

  async requestRemoveDomain(target, call) {
    await removeWholeDomain(call, target, true)
    return { ...target, status: 'DELETING' }
  },

  async setDomainPassword({ domain, password }, { deployment }) {
    const database = await domainDatabase(deployment)
    if (!(await findHost(deployment, domain))) {
      throw new CtlError('not_found', `Domain ${domain} does not exist or is disabled`, { domain })
    }
    const policy = { ...defaultSettings.password, hashes: ['sha512' as const] }
    const problem = passwordProblem(password, policy)
    if (problem) throw new CtlError('invalid_password', `Password not set: ${problem}.`, { domain })
    const { pass_details } = await protectPassword(password, policy)
    await setAdminHash(database, domain, `${pass_details}`)
    return 'Domain password set successfully'
  },

  async deleteDomainPassword({ domain, dryRun }, { deployment }) {
    const database = await domainDatabase(deployment)
    const found = dryRun
      ? await database.count('domain_admins', await database.matching('domain_admins', { domain }))
      : await deleteRowOf(database, 'domain_admins', domain)
    if (!found) throw new CtlError('not_found', `Domain ${domain} has no password`, { domain })
    return dryRun ? 'Domain password would be deleted' : 'Domain password deleted successfully'
  },
}
