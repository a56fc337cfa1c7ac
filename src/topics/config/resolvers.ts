import type { Resolvers } from '../../deployment/call'
import { requireHost } from '../../deployment/hosts'
import { noConfig, requireConfig } from '../../deployment/require-config'
import { sectionsFor } from '../../formats/config/host-config'
import { invalidConfig } from '../../formats/config/mistakes'
import { methodsOf } from '../../formats/config/sections/auth'
import { prepareDomain } from '../../formats/xmpp/jid'
import { reportOf } from '../../support/check-steps'
import { masked } from './mask'

export const resolvers: Resolvers<'config'> = {
  async show({ domain }, { deployment }) {
    const { path, file, mistakes, settings } = requireConfig(deployment)
    if (mistakes.length > 0) throw invalidConfig(path, mistakes)
    const hostType =
      domain === undefined || settings.has(domain)
        ? domain
        : (await requireHost(deployment, prepareDomain(domain))).hostType
    const hostConfigs = hostType === undefined ? file.host_config : undefined
    const sections = sectionsFor(file, hostType)
    const auth = { ...sections.auth, methods: methodsOf(sections.auth) }
    return masked({ ...file, ...sections, auth, host_config: hostConfigs }) as Record<string, unknown>
  },

  async check(_args, { deployment }) {
    const path = deployment.options.configPath
    if (!path) throw noConfig()
    return reportOf((await import('./check')).checkConfigFile(path))
  },
}
