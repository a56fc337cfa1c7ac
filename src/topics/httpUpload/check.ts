import { type Send, tryBucket } from '../../backends/s3/trial'
import type { Call } from '../../deployment/call'
import type { Host } from '../../deployment/hosts'
import type { CheckReport } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { sendRequest } from '../../support/net/http-client'
import { settingsOfHost } from './settings'

const TIMEOUT_MS = 10_000

export async function checkUploads(
  call: Call,
  host: Host,
  page = `https://${host.domain}`,
): Promise<CheckReport> {
  if (!/^https?:/.test(page) || !URL.canParse(page))
    throw new CtlError('invalid_url', 'The origin must be a URL such as https://chat.example.com.')
  const { server, deployment } = call
  // Never the caller's Host header, which would let the caller choose where we connect.
  const settings = await settingsOfHost(
    { ...call, server: server && { ...server, origin: server.ownOrigin } },
    host,
  )
  const tls = deployment.config ? deployment.options.tls : ({ verify: 'none' } as const)
  const timeoutMs = deployment.options.timeoutMs ?? TIMEOUT_MS
  const send: Send = (method, url, headers, body) =>
    sendRequest({ method, url: new URL(url), headers, body, timeoutMs, tls })

  return tryBucket(settings, send, new URL(page).origin)
}
