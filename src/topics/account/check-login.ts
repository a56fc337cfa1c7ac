// What a login passes through, in the server's order: a node, the domain, the account, its password, the access rule.
import { findUser } from '../../backends/sql/users/user-store'
import { STORELESS_METHODS } from '../../deployment/auth-methods'
import type { Call } from '../../deployment/call'
import { findHost, type Host, whyNotServed } from '../../deployment/hosts'
import { findRunningNode } from '../../deployment/nodes/running-nodes'
import { parseJid } from '../../formats/xmpp/jid'
import type { CheckReport, CheckStep } from '../../generated/types'
import { failed, passed, reportOf, skipped, warned } from '../../support/check-steps'
import { codeOf, messageOf } from '../../support/errors'
import { accountHome } from './account-home'
import { checkAccess } from './login-access'
import { checkStoredPassword } from './login-password'

async function checkNode({ deployment }: Call): Promise<CheckStep> {
  if (!deployment.config && deployment.nodeUrls.size === 0)
    return skipped('server', 'Without a config, ctl cannot ask the MongooseIM nodes.')
  if ((await findRunningNode(deployment)).node) return passed('server', 'A MongooseIM node answers.')
  return warned('server', {
    code: 'endpoint_unreachable',
    message: 'No MongooseIM node answers ctl. If they are down, nobody can log in.',
    advice: 'The global admin can see why with `ctl cets health`.',
  })
}

async function checkAccount(call: Call, host: Host, user: string): Promise<CheckStep[]> {
  const jid = parseJid(user)
  const storeless = host.settings.authMethods.filter((method) => STORELESS_METHODS.includes(method))
  const missing = {
    code: 'user_does_not_exist',
    message: `There is no account ${user}.`,
    advice: 'Check the spelling, or register it.',
  }
  const absence =
    storeless.length > 0
      ? warned('account', {
          ...missing,
          advice: `A login by ${storeless.join(' or ')} needs none, and is not checked.`,
        })
      : failed('account', missing)

  const home = await accountHome(call, host)
  if (!('readers' in home)) {
    const { exist } = await home.onNode('query', (client) => client.call('account.checkUser', { user }))
    if (!exist) return [absence]
    return [
      passed('account', 'A node knows the account.'),
      skipped('password', 'Only the nodes can read it.'),
    ]
  }
  const row = home.database && (await findUser(home.database, jid))
  if (row)
    return [
      passed('account', 'The account is in the database.'),
      checkStoredPassword(row, host.settings.password),
    ]
  if (!(await home.readers.find(({ method }) => method === 'ldap')?.exists(jid.user))) return [absence]
  return [passed('account', 'The account is in LDAP.'), skipped('password', 'The directory keeps it.')]
}

export async function checkLogin(call: Call, user: string): Promise<CheckReport> {
  const jid = parseJid(user)
  const [node, host] = await Promise.all([checkNode(call), findHost(call.deployment, jid.domain)])
  if (!host) {
    const message = whyNotServed(call.deployment, jid.domain)
    return reportOf([
      node,
      failed('domain', { code: 'domain_not_found', message, advice: 'Add or enable the domain.' }),
    ])
  }
  const account = await checkAccount(call, host, user).catch((error) => {
    if (codeOf(error) !== 'unsupported_auth_method') throw error
    return [warned('account', { code: 'unsupported_auth_method', message: messageOf(error), advice: null })]
  })
  return reportOf([
    node,
    passed('domain', `${host.domain} is served.`),
    ...account,
    ...checkAccess(call, host, jid),
  ])
}
