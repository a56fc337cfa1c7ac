import type { Resolvers } from '../deployment/call'
import { pathForCaller } from '../deployment/server-files'
import { stepsOf } from '../support/cursor'
import { formatBareJid, parseJid } from '../xmpp/jid'
import { erase } from './erase'
import { readPersonalData } from './export-pages'
import { writeZip } from './write-zip'

export const resolvers: Resolvers<'gdpr'> = {
  personalData: ({ username, domain, cursor }, call) =>
    readPersonalData(call, { user: username, domain }, cursor),

  async retrievePersonalData({ username, domain, resultFilepath }, call) {
    const pages = stepsOf((cursor) => readPersonalData(call, { user: username, domain }, cursor))
    await writeZip(pathForCaller(call, resultFilepath), pages)
    return 'Data retrieved'
  },

  async erase({ user, dryRun = false }, call) {
    const jid = parseJid(user)
    return { jid: formatBareJid(jid), dryRun, removed: await erase(call, jid, dryRun) }
  },
}
