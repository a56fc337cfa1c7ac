import { CtlError } from './errors'

export interface Credentials {
  username: string
  password: string
}

export function splitCredentials(text: string): Credentials | undefined {
  const colon = text.indexOf(':')
  return colon < 0 ? undefined : { username: text.slice(0, colon), password: text.slice(colon + 1) }
}

export function credentialsFromEnvironment(variable: string): Credentials | undefined {
  const text = process.env[variable]
  if (!text) return undefined
  const credentials = splitCredentials(text)
  if (!credentials?.username || !credentials.password) {
    throw new CtlError('invalid_credentials', `${variable} must have the form user:password.`)
  }
  return credentials
}

export function basicAuthorization({ username, password }: Credentials): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`
}
