// With a config, the plane is in this process. One command needs its hooks, log and relay, but no joined schema.
import { withoutAliases } from '../../backends/graphql/aliases'
import { ApiClient } from '../../backends/graphql/client'
import type { OperationSpec } from '../../backends/graphql/operation-spec'
import type { Call } from '../../deployment/call'
import type { DeploymentOptions } from '../../deployment/deployment'
import { isAboutOneNode, ON_NODE } from '../../deployment/nodes/one-node'
import { transportFor } from '../../deployment/nodes/pass-on'
import { NodeRelay } from '../../deployment/nodes/relay'
import { nodeCommand } from '../../plane/command'
import { runInPlane } from '../../plane/runner'
import { inNormalForm } from '../../plane/scalars'
import { argumentFlags } from '../argument-flags'
import { textFlag } from '../flags'
import { openLocally } from '../local-deployment'
import type { Session } from '../session'
import { NodeCatalog } from './catalog'
import type { NodeConnection } from './connect'

const onNodeFlag = { [ON_NODE.name]: textFlag({ helpValue: 'NODE', summary: ON_NODE.description }) }

/** What the hooks and the log see is what they would see behind `ctl serve`. */
function argumentsIn(spec: OperationSpec, flags: object): Record<string, unknown> {
  const given = Object.entries(flags).filter(
    ([name, value]) => value !== undefined && (name in spec.args || name === ON_NODE.name),
  )
  return Object.fromEntries(
    given.map(([name, value]) => [name, inNormalForm(spec.args[name]?.type ?? '', value)]),
  )
}

export async function connectByConfig(session: Session, options: DeploymentOptions): Promise<NodeConnection> {
  const warn = (message: string) => session.warn(message)
  const local = await openLocally(options, warn)
  const call: Call = { deployment: local.deployment, caller: local.caller, warn }
  const relay = new NodeRelay(local.deployment)
  const node = await relay.find('query').catch(async (error) => {
    await local.close()
    throw error
  })
  const anyNode = new ApiClient((body, kind) => relay.send(body, kind))
  const catalog = new NodeCatalog(anyNode, relay.endpointOf(node).url, session.home)
  return {
    catalog,
    flagsOf: (spec) => ({ ...argumentFlags(spec), ...(isAboutOneNode(spec.name) && onNodeFlag) }),
    call(spec, flags) {
      const args = argumentsIn(spec, flags)
      return runInPlane(local, { command: nodeCommand(spec.kind, spec.name), args, call }, async () => {
        const client = new ApiClient(await transportFor(call, relay, spec, args), warn)
        return withoutAliases(await catalog.callCurrent(client, spec, args))
      })
    },
    requireNodeBehind: async () => {},
    close: local.close,
  }
}
