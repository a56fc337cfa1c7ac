import type { Resolvers } from '../../deployment/call'
import { pathForCaller } from '../../deployment/server-files'
import { stepsOf } from '../../support/cursor'
import { erase } from './erase'
import { readPersonalData } from './export-pages'
import { retrieveOnNode } from './retrieve-on-node'
import { writeZip } from './write-zip'

export const resolvers: Resolvers<'gdpr'> = {
  personalData: ({ username, domain, cursor }, call) =>
    readPersonalData(call, { user: username, domain }, cursor),

  async retrievePersonalData(args, call) {
    const { username, domain, resultFilepath } = args
    const onNode = await retrieveOnNode(args, call)
    if (onNode !== undefined) return onNode
    const pages = stepsOf((cursor) => readPersonalData(call, { user: username, domain }, cursor))
    await writeZip(pathForCaller(call, resultFilepath), pages)
    return 'Data retrieved'
  },

  erase,
}
