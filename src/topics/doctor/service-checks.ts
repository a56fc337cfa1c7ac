import { withConnection, withSearchConnection } from '../../backends/ldap/connection'
import { userFilter } from '../../backends/ldap/filters'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import type { Call } from '../../deployment/call'
import type { Host } from '../../deployment/hosts'
import type { Config } from '../../formats/config/settings'
import type { CheckStep } from '../../generated/types'
import { failed, passed, skipped, warned } from '../../support/check-steps'
import { counted } from '../../support/words'
import { clusterHealth } from '../cets/health'
import { checkUploads } from '../httpUpload/check'

export async function checkLdap({ hostType, settings: { ldap } }: Host): Promise<CheckStep> {
  if (!ldap) return skipped('ldap', 'There is no [auth.ldap].')
  const { searchEntries } = await withSearchConnection(ldap, (client) =>
    client.search(ldap.base, { filter: userFilter(ldap, hostType), attributes: ['1.1'], sizeLimit: 1 }),
  )
  if (searchEntries.length === 0) {
    return failed('ldap', {
      code: 'ldap_no_users',
      message: `No entry under ${ldap.base} is a user.`,
      advice: 'Check base, uids and filter in auth.ldap.',
    })
  }
  if (!ldap.bindPool) {
    return warned('ldap', {
      code: 'ldap_no_bind_pool',
      message: 'Without a bind pool, nobody can log in with a password.',
      advice: `Add [outgoing_pools.ldap.${ldap.bind_pool_tag}].`,
    })
  }
  // Any answer shows that the bind pool's server is there. It need not allow anonymous binds.
  await withConnection(ldap.bindPool, (client) =>
    client
      .bind('', '')
      .catch((error) => (typeof error.code === 'number' ? undefined : Promise.reject(error))),
  )
  return passed('ldap', `There are users under ${ldap.base}.`)
}

export async function checkBucket(call: Call, host: Host): Promise<CheckStep[]> {
  const { steps } = await checkUploads(call, host)
  const problems = steps.filter(({ status }) => status === 'failed' || status === 'warning')
  if (problems.length === 0)
    return [passed('uploads', `A test file for ${host.hostType} was uploaded, downloaded and removed.`)]
  // The web client's origin is only a guess here.
  return problems.map((problem) => ({
    ...problem,
    step: 'uploads',
    status: problem.code === 'cors' ? 'warning' : problem.status,
  }))
}

export async function checkCluster(call: Call): Promise<CheckStep[]> {
  const health = await unlessTableIsMissing(clusterHealth(call))
  if (!health) return [skipped('cluster', 'The database has no discovery_nodes.')]
  const { nodes, findings } = health
  if (findings.length === 0) return [passed('cluster', `${counted(nodes.length, 'node')} in agreement.`)]
  return findings.map(({ code, nodes: names, message, advice }) =>
    failed('cluster', { code, message: `${names.join(', ')}: ${message}`.replace(/^: /, ''), advice }),
  )
}

export function checkAdminPassword({ adminApi }: Config): CheckStep {
  const advice = 'Set a username and a password of your own in the admin mongoose_graphql_handler.'
  if (!adminApi) return skipped('admin password', 'There is no admin listener.')
  if (!adminApi.credentials)
    return failed('admin password', {
      code: 'no_admin_password',
      message: 'The admin API needs no login.',
      advice,
    })
  if (adminApi.credentials.password !== 'secret') return passed('admin password', 'It is not the stock one.')
  return failed('admin password', {
    code: 'stock_admin_password',
    message: 'The admin API has the password of the stock config.',
    advice,
  })
}
