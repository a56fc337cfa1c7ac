import { isIP } from 'node:net'
import type * as Tls from 'node:tls'
import { codeOf } from '../errors'
import { readBytes } from '../files'

export interface TlsSettings {
  /** `issuer` checks the certificate's chain; `full` checks its host name too. */
  verify: 'none' | 'issuer' | 'full'
  caFile?: string
  certFile?: string
  /** Defaults to `certFile`, which then holds both. */
  keyFile?: string
  passphrase?: string
  /** The name on the certificate, when it is not the host that we connect to. */
  serverName?: string
}

export function tlsOptions(settings: TlsSettings, host: string): Tls.ConnectionOptions {
  const { checkServerIdentity }: typeof Tls = require('node:tls')
  const read = (path: string | undefined) => (path ? readBytes(path) : undefined)
  const name = settings.serverName ?? host
  return {
    rejectUnauthorized: settings.verify !== 'none',
    ca: read(settings.caFile),
    cert: read(settings.certFile),
    key: read(settings.keyFile ?? settings.certFile),
    passphrase: settings.passphrase,
    servername: isIP(name) ? undefined : name,
    checkServerIdentity: (_host, certificate) =>
      settings.verify === 'full' ? checkServerIdentity(name, certificate) : undefined,
  }
}

export function isTlsFailure(error: unknown): boolean {
  return /CERT|SSL|TLS|UNABLE_TO_(VERIFY|GET_ISSUER)|EPROTO$/.test(codeOf(error) ?? '')
}
