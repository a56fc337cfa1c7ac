import type { IncomingMessage, ServerResponse } from 'node:http'
import { pipeline } from 'node:stream/promises'
import { MAX_EXPIRY_SECONDS, presign } from '../backends/s3/presign'
import { type FileStore, UPLOADS_PATH } from '../backends/upload-store/file-store'
import { sameSecret } from '../support/secrets'
import { sendError } from './respond'

/** Types that a browser shows without running anything. Any other is sent as a download. */
const passiveType =
  /^(text\/plain|image\/(png|jpeg|gif|webp|avif|bmp)|(audio|video)\/[\w.-]+)(; ?charset=[\w-]+)?$/i

interface Target {
  token: string
  filename: string
}

function parseTarget(path: string): Target | undefined {
  const [, token, filename] = /^\/([0-9a-f]{64})\/(.+)$/.exec(path.slice(UPLOADS_PATH.length)) ?? []
  try {
    return token && filename ? { token, filename: decodeURIComponent(filename) } : undefined
  } catch {
    return undefined
  }
}

/** The built-in stand-in for a bucket. A signed URL is its only authentication, so any origin may use it. */
export async function serveUpload(
  store: FileStore,
  origin: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const [path = '', search = ''] = (request.url ?? '').split('?')
  const target = parseTarget(path)
  const { method } = request
  response.setHeader('access-control-allow-origin', '*')
  if (!target) return sendError(response, 404, 'not_found', 'There is no such file.')
  if (method === 'GET' || method === 'HEAD') return download(store, target, request, response)
  if (method === 'OPTIONS') {
    const allowed = {
      'access-control-allow-methods': 'GET, HEAD, PUT',
      'access-control-allow-headers': 'content-type',
    }
    response.writeHead(204, allowed).end()
    return
  }
  if (method !== 'PUT' && method !== 'DELETE') {
    return sendError(response, 405, 'method_not_allowed', 'Use GET or PUT.', { allow: 'GET, HEAD, PUT' })
  }

  const refusal = await checkSignature(store, origin, target, request, new URLSearchParams(search))
  if (refusal) return sendError(response, 403, refusal.code, refusal.message)
  if (method === 'DELETE') {
    await store.remove(target.token)
    response.writeHead(204).end()
    return
  }
  // Node ends the body at the signed Content-Length, and fails one that is shorter.
  const details = { filename: target.filename, contentType: request.headers['content-type'] }
  if (!store.has(target.token) && (await store.add(target.token, details, request)))
    response.writeHead(200).end()
  else sendError(response, 409, 'already_uploaded', 'This URL has been used. Ask for a new one.')
}

async function checkSignature(
  store: FileStore,
  origin: string,
  { token, filename }: Target,
  request: IncomingMessage,
  query: URLSearchParams,
): Promise<{ code: string; message: string } | undefined> {
  const mismatch = {
    code: 'signature_mismatch',
    message: 'The URL, the size or the content type is not the one that was signed.',
  }
  const date = query.get('X-Amz-Date') ?? ''
  const signedAt = new Date(date.replace(/^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)(\d\dZ)$/, '$1-$2-$3:$4:$5'))
  const expiresInSeconds = Number(query.get('X-Amz-Expires'))
  if (!(signedAt.getTime() > 0 && expiresInSeconds <= MAX_EXPIRY_SECONDS)) return mismatch

  const signedHeaders = query.get('X-Amz-SignedHeaders')?.split(';') ?? []
  const headers = Object.fromEntries(signedHeaders.map((name) => [name, String(request.headers[name] ?? '')]))
  const method = request.method === 'PUT' ? 'PUT' : 'DELETE'
  const key = `${token}/${filename}`
  const expected = new URL(
    await presign(store.bucketAt(origin), { method, key, headers, expiresInSeconds, signedAt }),
  )
  if (!sameSecret(query.get('X-Amz-Signature') ?? '', expected.searchParams.get('X-Amz-Signature') ?? '')) {
    return mismatch
  }
  const hasExpired = Date.now() > signedAt.getTime() + expiresInSeconds * 1000
  return hasExpired ? { code: 'url_expired', message: 'This URL has expired. Ask for a new one.' } : undefined
}

async function download(
  store: FileStore,
  target: Target,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const file = await store.find(target.token)
  if (file?.filename !== target.filename)
    return sendError(response, 404, 'not_found', 'There is no such file.')
  const shownAs = passiveType.exec(file.contentType ?? '')?.[0]
  response.writeHead(200, {
    'content-type': shownAs ?? 'application/octet-stream',
    'content-length': file.size,
    'content-disposition': shownAs ? 'inline' : 'attachment',
    'content-security-policy': "default-src 'none'; sandbox",
    'x-content-type-options': 'nosniff',
  })
  if (request.method === 'HEAD') response.end()
  else await pipeline(file.read(), response)
}
