import { createReadStream } from 'node:fs'
import { CtlError } from '../../support/errors'
import { sendRequest } from '../../support/net/http-client'
import type { TlsSettings } from '../../support/net/tls'
import { diagnoseRefusal } from './diagnose'

export interface FileUpload {
  path: string
  size: number
  contentType: string
  putUrl: string
  timeoutMs: number
  tls?: TlsSettings
  onProgress(bytes: number): void
}

export async function putFile({
  path,
  size,
  contentType,
  putUrl,
  timeoutMs,
  tls,
  onProgress,
}: FileUpload): Promise<void> {
  const url = new URL(putUrl)
  // From the URL, because a node does not list the headers that it has signed.
  const hasAcl = Boolean(url.searchParams.get('X-Amz-SignedHeaders')?.includes('x-amz-acl'))
  const headers = {
    'content-length': `${size}`,
    'content-type': contentType,
    ...(hasAcl && { 'x-amz-acl': 'public-read' }),
  }
  const body = createReadStream(path, { end: size - 1 }).pause()
  body.on('data', () => onProgress(body.bytesRead))
  const response = await sendRequest({ url, method: 'PUT', headers, body, timeoutMs, tls }).finally(() =>
    body.destroy(),
  )
  if (response.status < 300) return
  const { code, message, advice } = diagnoseRefusal(response, { hasAcl })
  throw new CtlError('upload_refused', `${message} ${advice}`, { cause: code })
}
