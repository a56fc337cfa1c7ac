import { setMaxListeners } from 'node:events'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import type { Caller } from '../deployment/call'
import { Deployment, type DeploymentOptions } from '../deployment/deployment'
import { openPlugins } from '../deployment/plugins/plugins'
import type { RunnerOptions } from '../plane/runner'
import { AuditLog } from '../support/audit-log'
import { messageOf } from '../support/errors'
import { beforeTermination } from '../support/termination'

/** A deployment that the CLI works on itself, as the user who runs it. */
export interface LocalDeployment extends RunnerOptions {
  deployment: Deployment
  caller: Caller
  close(): Promise<void>
}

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
): RunnerOptions['audit'] {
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

export async function openLocally(
  options: DeploymentOptions,
  warn: (message: string) => void,
): Promise<LocalDeployment> {
  const interruption = new AbortController()
  setMaxListeners(0, interruption.signal)
  const plugins = await openPlugins()
  const deployment = await Deployment.open({ ...options, plugins, signal: interruption.signal })
  deployment.warnOfIdleHooks(warn)
  const audit = localAudit(options, warn)
  // A database server would go on with our statement. SQLite would not, and blocks a listener while it waits.
  const hasServer = deployment.databaseNames.some((name) => !name.startsWith('sqlite:'))
  const stopWatching = hasServer
    ? beforeTermination(() => {
        interruption.abort()
        return deployment.close()
      })
    : undefined
  return {
    deployment,
    caller: { role: 'local', name: userName() },
    audit,
    close: () => deployment.close().finally(stopWatching),
  }
}
