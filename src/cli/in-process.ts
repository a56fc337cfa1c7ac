import { setMaxListeners } from 'node:events'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import type { Transport } from '../backends/graphql/client'
import type { ApiResponse } from '../backends/graphql/response'
import type { Call } from '../deployment/call'
import { Deployment, type DeploymentOptions } from '../deployment/deployment'
import type { ApiRequest } from '../plane/control-plane'
import { ControlPlane, type ControlPlaneOptions } from '../plane/control-plane'
import { RequestRefused } from '../plane/request-errors'
import { AuditLog } from '../support/audit-log'
import { messageOf } from '../support/errors'
import { beforeTermination } from '../support/termination'
import { describeBug } from './failures'

function userName(): string {
  try {
    return process.env.SUDO_USER || userInfo().username
  } catch {
    // A container's user may have no entry in /etc/passwd.
    return `uid ${process.getuid?.()}`
  }
}

/** A log that was asked for must be written, or nothing runs. The default one must not stop an operator's work. */
function localAudit(
  { home, auditLog }: DeploymentOptions,
  warn: (message: string) => void,
): ControlPlaneOptions['audit'] {
  let log = auditLog ? AuditLog.inFile(auditLog) : undefined
  return async (entry) => {
    try {
      log ??= AuditLog.inFile(join(home, 'audit.log'))
      await log.write(entry)
    } catch (error) {
      if (auditLog) throw error
      warn(`No audit line was written. ${messageOf(error)}`)
    }
  }
}

/** A control plane inside the CLI, reached by the same JSON as one behind HTTP. */
export async function openInProcess(
  options: DeploymentOptions,
  warn: (message: string) => void,
  terminal: Call['terminal'],
): Promise<{
  transport: Transport
  answer(request: ApiRequest): Promise<ApiResponse>
  close(): Promise<void>
}> {
  const interruption = new AbortController()
  setMaxListeners(0, interruption.signal)
  const deployment = await Deployment.open({ ...options, signal: interruption.signal })
  const plane = new ControlPlane(deployment, { onException: describeBug, audit: localAudit(options, warn) })
  const caller = { role: 'local', name: userName() } as const
  // A database server would go on with our statement. SQLite would not, and blocks a listener while it waits.
  const hasServer = deployment.databaseNames.some((name) => !name.startsWith('sqlite:'))
  const stopWatching = hasServer
    ? beforeTermination(() => {
        interruption.abort()
        return deployment.close()
      })
    : undefined
  async function answer(request: ApiRequest): Promise<ApiResponse> {
    await new Promise(setImmediate)
    return plane.answer(request, { caller, terminal }).catch((error) => {
      if (!(error instanceof RequestRefused)) throw error
      return { errors: error.errors }
    })
  }
  return {
    answer,
    transport: async (body) => JSON.stringify(await answer(JSON.parse(body))),
    close: () => deployment.close().finally(stopWatching),
  }
}
