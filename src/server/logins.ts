import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import type { Deployment } from '../deployment/deployment'
import { type Credentials, credentialsFromEnvironment } from '../support/credentials'
import { CtlError } from '../support/errors'
import { readOrCreatePrivateFile } from '../support/files'
import { NamedLogins } from './named-logins'

export interface Logins {
  /** `source` is where the operator finds the password. */
  admin: Credentials & { source: string }
  monitor?: Credentials
  named?: NamedLogins
}

function adminLogin({ config, home }: Deployment): Logins['admin'] {
  const fromEnvironment = credentialsFromEnvironment('CTL_AUTH')
  if (fromEnvironment) return { ...fromEnvironment, source: 'CTL_AUTH' }
  const fromConfig = config?.adminApi?.credentials
  if (fromConfig) return { ...fromConfig, source: config.path }
  const path = join(home, 'admin-password')
  const password = readOrCreatePrivateFile(path, () => `${randomBytes(24).toString('base64url')}\n`).trim()
  if (!password)
    throw new CtlError('file_damaged', `${path} is empty. Delete it, and a new password is made.`)
  return { username: 'admin', password, source: path }
}

export function readLogins(deployment: Deployment, path: string | undefined): Logins {
  const [admin, monitor] = [adminLogin(deployment), credentialsFromEnvironment('CTL_READONLY_AUTH')]
  if (monitor?.username === admin.username)
    throw new CtlError('invalid_credentials', "CTL_READONLY_AUTH must not have the admin's user name.")
  const taken = [admin.username, ...(monitor ? [monitor.username] : [])]
  return { admin, monitor, named: path === undefined ? undefined : new NamedLogins(path, taken) }
}
