import { checkInOrder, countAll, existsInAny, listAll } from '../../backends/account-reader'
import {
  type ArgumentsOf,
  type OperationName,
  type ResultOf,
  specOf,
} from '../../backends/graphql/operations'
import { findUser, updatePassword } from '../../backends/sql/users/user-store'
import type { Call, Resolver, Resolvers } from '../../deployment/call'
import type { Host } from '../../deployment/hosts'
import { findHost, noSuchDomain, whyNotServed } from '../../deployment/hosts'
import { pathForCaller } from '../../deployment/server-files'
import { parseJid } from '../../formats/xmpp/jid'
import { passwordProblem, protectPassword, warnOfLongPassword } from '../../formats/xmpp/passwords'
import { CtlError } from '../../support/errors'
import { accountHome, type LocalAccounts, type NodeAccounts, writableFor } from './account-home'
import { noSuchUser } from './errors'
import { listUsersOn } from './list-on-node'
import { checkPasswordHash, noPlaintextPassword } from './password-hash'
import { cannotRegister, generateUserName, registerUser } from './registration'
import { searchOnNode, searchUsers } from './search'
import { hashPasswordsStep, storedUsers } from './stored-passwords'

interface AccountCommand<Name extends OperationName> {
  /** The answer when the domain is not served. */
  unserved(args: ArgumentsOf<Name>, call: Call): ResultOf<Name> | CtlError
  run(args: ArgumentsOf<Name>, accounts: LocalAccounts, call: Call): Promise<ResultOf<Name>>
  /** For accounts that only a node can read, where passing the call on as it is would not do. */
  onNode?(args: ArgumentsOf<Name>, home: NodeAccounts & { host: Host }, call: Call): Promise<ResultOf<Name>>
}

/** A command on one domain's accounts. It is passed on to a node when ctl cannot read them. */
function onAccounts<Name extends OperationName>(
  name: Name,
  { unserved, run, onNode }: AccountCommand<Name>,
): Resolver<Name> {
  return async (args, call) => {
    const { domain, user, dryRun } = args as { domain?: string; user?: string; dryRun?: boolean }
    const host = await findHost(call.deployment, domain ?? parseJid(`${user}`).domain)
    if (!host) {
      const answer = unserved(args, call)
      if (answer instanceof CtlError) throw answer
      return answer
    }
    const home = await accountHome(call, host)
    if ('readers' in home) return run(args, home, call)
    if (dryRun)
      throw new CtlError(
        'unsupported_auth_method',
        `A node keeps the accounts of ${host.domain}, and has no dry run.`,
      )
    const spec = specOf(name)
    if (spec.kind === 'mutation')
      await (await import('../../deployment/nodes/look-alikes')).refuseLookAlikes(call.deployment, spec, args)
    if (onNode) return onNode(args, { ...home, host }, call)
    const { password, newPassword = password } = args as { password?: string; newPassword?: string }
    if (spec.kind === 'mutation' && newPassword)
      warnOfLongPassword(call.warn, user ?? `the new user of ${domain}`, newPassword)
    return home.onNode(spec.kind, (client) => client.call(name, { ...args, dryRun: undefined }))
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
    async run({ domain, username = generateUserName(), password }, accounts, call) {
      await registerUser(await writableFor(accounts, username), accounts.host, username, password)
      warnOfLongPassword(call.warn, `${username}@${domain}`, password)
      return { jid: `${username}@${domain}`, message: `User ${username}@${domain} successfully registered` }
    },
  }),

  checkUser: onAccounts('account.checkUser', {
    unserved: ({ user }) => existence(user, false),
    run: async ({ user }, { readers }) => existence(user, await existsInAny(readers, parseJid(user).user)),
  }),

  checkPassword: onAccounts('account.checkPassword', {
    unserved: ({ user }) => noSuchUser('user_does_not_exist', user),
    async run({ user, password }, { readers }) {
      const correct = await checkInOrder(readers, parseJid(user).user, password)
      if (correct === undefined) throw noSuchUser('user_does_not_exist', user)
      return { correct, message: `Password for user ${user} is ${correct ? 'correct' : 'incorrect'}` }
    },
  }),

  checkPasswordHash: onAccounts('account.checkPasswordHash', {
    unserved: ({ user }) => noPlaintextPassword(user),
    run: (args, { database }) =>
      database ? checkPasswordHash(database, args) : Promise.reject(noPlaintextPassword(args.user)),
  }),

  changeUserPassword: onAccounts('account.changeUserPassword', {
    unserved: ({ user }) => noSuchUser('not_allowed', user),
    async run({ user, newPassword }, accounts, call) {
      const database = await writableFor(accounts, parseJid(user).user)
      const policy = accounts.host.settings.password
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
      warnOfLongPassword(call.warn, user, newPassword)
      return { jid: user, message: 'Password changed' }
    },
  }),

  listUsers: onAccounts('account.listUsers', {
    unserved: ({ domain }, { deployment }) => noSuchDomain(deployment, domain),
    run: async ({ domain, ...page }, { readers }) =>
      (await listAll(readers, page)).map((name) => `${name}@${domain}`),
    onNode: (args, home) => home.onNode('query', (client) => listUsersOn(client, args)),
  }),

  searchUsers: onAccounts('account.searchUsers', {
    unserved: ({ domain }, { deployment }) => noSuchDomain(deployment, domain),
    run: (args, { readers }) => searchUsers(readers, args),
    onNode: (args, home) => home.onNode('query', (client) => searchOnNode(client, args)),
  }),

  countUsers: onAccounts('account.countUsers', {
    unserved: ({ domain }, { deployment }) => noSuchDomain(deployment, domain),
    run: (_args, { readers }) => countAll(readers),
  }),

  removeUser: onAccounts('account.removeUser', {
    unserved: ({ user }) => noSuchUser('not_allowed', user),
    run: async ({ user, dryRun }, accounts, call) =>
      (await import('./removal')).removeUser(call, accounts, user, dryRun),
    onNode: async ({ user }, { host }, call) => (await import('./removal')).removeAccount(call, host, user),
  }),

  banUser: onAccounts('account.banUser', {
    unserved: ({ user }) => noSuchUser('user_does_not_exist', user),
    run: async (args, accounts, call) => (await import('./ban')).banUser(call, accounts, args),
    onNode: async (args, _home, call) => (await import('./ban')).banOnNodes(call, args),
  }),

  checkLogin: async ({ user }, call) => (await import('./check-login')).checkLogin(call, user),
  readUsersFile: async (args, call) => (await import('./import/read-file')).readUsersFile(args, call),
  storedUsers: (args, call) => storedUsers(call, args),
  hashPasswordsStep: (args, call) => hashPasswordsStep(call, args),
  importRows: async ({ rows, dryRun }, call) =>
    (await import('./import/import-rows')).importRows(call, rows, dryRun),
  importXep0227Step: async (args, call) => (await import('./xep0227/import-step')).importStep(call, args),
  xep0227Data: async (args, call) => (await import('./xep0227/export-page')).exportPage(call, args),

  async importUsers({ filename }, call) {
    const { importFile } = await import('./import/import-file')
    return importFile({
      path: pathForCaller(call, filename),
      note: call.warn,
      send: async (rows) => resolvers.importRows({ rows }, call),
    })
  },
}
