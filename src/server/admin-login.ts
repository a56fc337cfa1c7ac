import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import type { Deployment } from '../deployment/deployment'
import { type Credentials, credentialsFromEnvironment } from '../support/credentials'
import { CtlError } from '../support/errors'
import { readOrCreatePrivateFile } from '../support/files'

export interface AdminLogin extends Credentials {
  /** Where the operator finds the password. */
  source: string
}

export function adminLogin({ config, home }: Deployment): AdminLogin {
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
