import { userInfo } from 'node:os'
import { join } from 'node:path'
import type { Transport } from '../api/client'
import { Deployment, type DeploymentOptions } from '../deployment/deployment'
import { ControlPlane } from '../plane/control-plane'
import { RequestRefused } from '../plane/request-errors'
import { messageOf } from '../support/errors'
import { appendingTo, type LogWriter } from '../support/log'
import { describeBug } from './failures'

function userName(): string {
  try {
    return process.env.SUDO_USER || userInfo().username
  } catch {
    // A container's user may have no entry in /etc/passwd.
    return `uid ${process.getuid?.()}`
  }
}

/** A log that was asked for must open, or nothing runs. The default one must not stop an operator's work. */
function localAudit({ home, auditLog }: DeploymentOptions, warn: (message: string) => void): LogWriter {
  if (auditLog) return appendingTo(auditLog)
  let write: LogWriter | undefined
  return async (entry) => {
    try {
      write ??= appendingTo(join(home, 'audit.log'))
      await write(entry)
    } catch (error) {
      warn(`No audit line was written. ${messageOf(error)}`)
    }
  }
}

/** A control plane inside the CLI, reached by the same JSON as one behind HTTP. */
export async function openInProcess(
  options: DeploymentOptions,
  warn: (message: string) => void,
): Promise<{ transport: Transport; close(): Promise<void> }> {
  const deployment = await Deployment.open(options)
  const plane = new ControlPlane(deployment, { onException: describeBug, audit: localAudit(options, warn) })
  const caller = { role: 'local', name: userName() } as const
  return {
    async transport(body) {
      // SQLite never waits, so a long job would otherwise not hear Ctrl-C.
      await new Promise(setImmediate)
      const response = await plane.answer(JSON.parse(body), { caller }).catch((error) => {
        if (!(error instanceof RequestRefused)) throw error
        return { errors: error.errors }
      })
      return JSON.stringify(response)
    },
    close: () => deployment.close(),
  }
}
