import type { Database } from '../db/database'
import type { Resolvers } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { findHost, type Host, requireHost, whyNotServed } from '../deployment/hosts'
import { CtlError } from '../support/errors'
import { parseJid } from '../xmpp/jid'
import { passwordProblem, protectPassword, verifyPassword } from '../xmpp/passwords'
import { cannotRegister, generateUserName, registerUser } from './registration'
import { countUsers, findUser, listUserNames, updatePassword } from './user-store'

async function accountDatabase(deployment: Deployment, host: Host): Promise<Database> {
  if (host.settings.authMethods.includes('rdbms')) return deployment.database(host.hostType)
  throw new CtlError('unsupported_auth_method', `${host.domain} does not keep its accounts in SQL.`)
}

async function findAccount(deployment: Deployment, user: string) {
  const jid = parseJid(user)
  const host = await findHost(deployment, jid.domain)
  if (!host) return undefined
  const database = await accountDatabase(deployment, host)
  const row = await findUser(database, jid)
  return row && { host, database, row }
}

export const resolvers: Resolvers<'account'> = {
  async registerUser({ domain, username = generateUserName(), password }, { deployment }) {
    const host = await findHost(deployment, domain)
    if (!host) throw cannotRegister({ user: username, domain }, whyNotServed(deployment, domain))
    await registerUser(await accountDatabase(deployment, host), host, username, password)
    const jid = `${username}@${domain}`
    return { jid, message: `User ${jid} successfully registered` }
  },

  async checkUser({ user }, { deployment }) {
    const exist = (await findAccount(deployment, user)) !== undefined
    return { exist, message: `User ${user} ${exist ? 'exists' : 'does not exist'}` }
  },

  async checkPassword({ user, password }, { deployment, warn }) {
    const account = await findAccount(deployment, user)
    if (!account) throw new CtlError('user_does_not_exist', `User ${user} does not exist`, { jid: user })
    const verdict = await verifyPassword(password, account.row)
    if (verdict === 'unreadable')
      warn(`The stored hash of ${user} is damaged, so no password matches. Set a new one.`)
    const correct = verdict === true
    return { correct, message: `Password for user ${user} is ${correct ? 'correct' : 'incorrect'}` }
  },

  async changeUserPassword({ user, newPassword }, { deployment }) {
    if (newPassword === '') throw new CtlError('empty_password', 'Empty password', { jid: user })
    const missing = new CtlError('not_allowed', `User ${user} does not exist`, { jid: user })
    const account = await findAccount(deployment, user)
    if (!account) throw missing
    const policy = account.host.settings.password
    const problem = passwordProblem(newPassword, policy)
    if (problem) throw new CtlError('invalid_password', `Password not changed: ${problem}.`, { jid: user })
    if (!(await updatePassword(account.database, account.row, await protectPassword(newPassword, policy))))
      throw missing
    return { jid: user, message: 'Password changed' }
  },

  async listUsers({ domain, ...page }, { deployment }) {
    const database = await accountDatabase(deployment, await requireHost(deployment, domain))
    return (await listUserNames(database, domain, page)).map((name) => `${name}@${domain}`)
  },

  async countUsers({ domain }, { deployment }) {
    return countUsers(await accountDatabase(deployment, await requireHost(deployment, domain)), domain)
  },
}
