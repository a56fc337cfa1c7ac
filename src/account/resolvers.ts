import { type ArgumentsOf, type OperationName, type ResultOf, specOf } from '../api/operations'
import type { Database } from '../db/database'
import type { Call, Resolver, Resolvers } from '../deployment/call'
import { findHost, type Host, noSuchDomain, whyNotServed } from '../deployment/hosts'
import { pathForCaller } from '../deployment/server-files'
import { CtlError } from '../support/errors'
import { countUsers, findUser, listUserNames, updatePassword } from '../users/user-store'
import { parseJid } from '../xmpp/jid'
import { passwordProblem, protectPassword, verifyPassword } from '../xmpp/passwords'
import { accountHome } from './account-home'
import { noSuchUser } from './errors'
import { checkPasswordHash, noPlaintextPassword } from './password-hash'
import { cannotRegister, generateUserName, registerUser } from './registration'
import { hashPasswordsStep, storedUsers } from './stored-passwords'

interface AccountCommand<Name extends OperationName> {
  /** The answer when the domain is not served. */
  unserved(args: ArgumentsOf<Name>, call: Call): ResultOf<Name> | CtlError
  run(
    args: ArgumentsOf<Name>,
    account: { host: Host; database: Database },
    call: Call,
  ): Promise<ResultOf<Name>>
}

/** A command on one domain's accounts. It is passed on to a node when they are not in SQL. */
function onAccounts<Name extends OperationName>(
  name: Name,
  { unserved, run }: AccountCommand<Name>,
): Resolver<Name> {
  return async (args, call) => {
    const { domain, user, dryRun } = args as { domain?: string; user?: string; dryRun?: boolean }
    const host = await findHost(call.deployment, domain ?? parseJid(`${user}`).domain)
    if (!host) {
      const answer = unserved(args, call)
      if (answer instanceof CtlError) throw answer
      return answer
    }
    const { database, onNode } = await accountHome(call, host)
    if (database) return run(args, { host, database }, call)
    if (dryRun)
      throw new CtlError(
        'unsupported_auth_method',
        `A node keeps the accounts of ${host.domain}, and has no dry run.`,
      )
    return onNode(specOf(name).kind, (client) => client.call(name, { ...args, dryRun: undefined }))
  }
}

const existence = (user: string, exist: boolean) => ({
  exist,
  message: `User ${user} ${exist ? 'exists' : 'does not exist'}`,
})

export const resolvers: Resolvers<'account'> = {
  registerUser: onAccounts('account.registerUser', {
    unserved: ({ username = '', domain }, { deployment }) =>
      cannotRegister({ user: username, domain }, whyNotServed(deployment, domain)),
    async run({ domain, username = generateUserName(), password }, { host, database }) {
      await registerUser(database, host, username, password)
      return { jid: `${username}@${domain}`, message: `User ${username}@${domain} successfully registered` }
    },
  }),

  checkUser: onAccounts('account.checkUser', {
    unserved: ({ user }) => existence(user, false),
    run: async ({ user }, { database }) =>
      existence(user, (await findUser(database, parseJid(user))) !== undefined),
  }),

  checkPassword: onAccounts('account.checkPassword', {
    unserved: ({ user }) => noSuchUser('user_does_not_exist', user),
    async run({ user, password }, { database }, { warn }) {
      const row = await findUser(database, parseJid(user))
      if (!row) throw noSuchUser('user_does_not_exist', user)
      const verdict = await verifyPassword(password, row)
      if (verdict === 'unreadable')
        warn(`The stored hash of ${user} is damaged, so no password matches. Set a new one.`)
      const correct = verdict === true
      return { correct, message: `Password for user ${user} is ${correct ? 'correct' : 'incorrect'}` }
    },
  }),

  checkPasswordHash: onAccounts('account.checkPasswordHash', {
    unserved: ({ user }) => noPlaintextPassword(user),
    run: (args, { database }) => checkPasswordHash(database, args),
  }),

  changeUserPassword: onAccounts('account.changeUserPassword', {
    unserved: ({ user }) => noSuchUser('not_allowed', user),
    async run({ user, newPassword }, { host, database }) {
      const policy = host.settings.password
      const problem = passwordProblem(newPassword, policy)
      if (problem)
        throw new CtlError(
          newPassword ? 'invalid_password' : 'empty_password',
          `Password not changed: ${problem}.`,
          { jid: user },
        )
      const row = await findUser(database, parseJid(user))
      const isChanged =
        row && (await updatePassword(database, row, await protectPassword(newPassword, policy)))
      if (!isChanged) throw noSuchUser('not_allowed', user)
      return { jid: user, message: 'Password changed' }
    },
  }),

  listUsers: onAccounts('account.listUsers', {
    unserved: ({ domain }, { deployment }) => noSuchDomain(deployment, domain),
    run: async ({ domain, ...page }, { database }) =>
      (await listUserNames(database, domain, page)).map((name) => `${name}@${domain}`),
  }),

  countUsers: onAccounts('account.countUsers', {
    unserved: ({ domain }, { deployment }) => noSuchDomain(deployment, domain),
    run: ({ domain }, { database }) => countUsers(database, domain),
  }),

  removeUser: onAccounts('account.removeUser', {
    unserved: ({ user }) => noSuchUser('not_allowed', user),
    run: async ({ user, dryRun }, account, call) =>
      (await import('./removal')).removeUser(call, account, user, dryRun),
  }),

  banUser: onAccounts('account.banUser', {
    unserved: ({ user }) => noSuchUser('user_does_not_exist', user),
    run: async (args, account, call) => (await import('./removal')).banUser(call, account, args),
  }),

  storedUsers: (args, call) => storedUsers(call, args),
  hashPasswordsStep: (args, call) => hashPasswordsStep(call, args),
  importRows: async ({ rows, dryRun }, call) =>
    (await import('./import/import-rows')).importRows(call, rows, dryRun),

  async importUsers({ filename }, call) {
    const { importFile } = await import('./import/import-file')
    return importFile({
      path: pathForCaller(call, filename),
      note: call.warn,
      send: async (rows) => resolvers.importRows({ rows }, call),
    })
  },
}
