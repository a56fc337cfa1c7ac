import { sectionsFor } from '../config/host-config'
import type { Resolvers } from '../deployment/call'
import { requireHost } from '../deployment/hosts'
import { noConfig, requireConfig } from '../deployment/require-config'
import { passed, reportOf } from '../support/check-steps'
import { prepareDomain } from '../xmpp/jid'
import { configFindings } from './check'
import { masked } from './mask'

export const resolvers: Resolvers<'config'> = {
  async show({ domain }, { deployment }) {
    const { file, settings } = requireConfig(deployment)
    const hostType =
      domain === undefined || settings.has(domain)
        ? domain
        : (await requireHost(deployment, prepareDomain(domain))).hostType
    const hostConfigs = hostType === undefined ? file.host_config : undefined
    return masked({ ...file, ...sectionsFor(file, hostType), host_config: hostConfigs }) as Record<
      string,
      unknown
    >
  },

  check(_args, { deployment }) {
    const path = deployment.options.configPath
    if (!path) throw noConfig()
    const findings = configFindings(path)
    return reportOf(
      findings.length > 0
        ? findings
        : [passed('file', `${path} has no mistake in the parts that ctl reads.`)],
    )
  },
}
