import { findUser } from '../../backends/sql/users/user-store'
import type { Resolvers } from '../../deployment/call'
import { findHost } from '../../deployment/hosts'
import { formatBareJid, parseJid } from '../../formats/xmpp/jid'
import { CtlError } from '../../support/errors'
import { checkEnabled, lastMessages } from '../mam/last-messages'

export const resolvers: Resolvers<'stanza'> = {
  async getLastMessages({ caller, limit = 50, ...filters }, call) {
    const jid = parseJid(caller)
    const user = formatBareJid(jid)
    const host = await findHost(call.deployment, jid.domain)
    if (!host) throw new CtlError('unknown_user', `The domain of ${user} does not exist`, { user })
    checkEnabled(call, host, 'pm')
    const payload = await lastMessages({ user, limit, ...filters }, call)
    // Only an account that would be in SQL can be known to be missing, and only a config says that it would.
    const mustHaveRow = call.deployment.config
      ? host.settings.authMethods.join() === 'rdbms'
      : payload.stanzas?.length === 0
    if (mustHaveRow && !(await findUser(await call.deployment.database(host.hostType), jid))) {
      throw new CtlError('unknown_user', `User ${user} does not exist`, { user })
    }
    return payload
  },
}
