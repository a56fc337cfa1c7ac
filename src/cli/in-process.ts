import type { Transport } from '../api/client'
import { Deployment, type DeploymentOptions } from '../deployment/deployment'
import { ControlPlane } from '../plane/control-plane'
import { describeBug } from './failures'

/** A control plane inside the CLI, reached by the same JSON as one behind HTTP. */
export async function openInProcess(
  options: DeploymentOptions,
): Promise<{ transport: Transport; close(): Promise<void> }> {
  const deployment = await Deployment.open(options)
  const plane = new ControlPlane(deployment, { onException: describeBug })
  return {
    async transport(body) {
      // SQLite never waits, so a long job would otherwise not hear Ctrl-C.
      await new Promise(setImmediate)
      const { response } = await plane.answer(JSON.parse(body), { caller: { role: 'local' } })
      return JSON.stringify(response)
    },
    close: () => deployment.close(),
  }
}
