// The console's page and its files. They hold no data, and so need no login.
import { readFile } from 'node:fs/promises'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { extname, join } from 'node:path'
import { promisify } from 'node:util'
import { gzip } from 'node:zlib'
import { sendError } from '../respond'

const CONSOLE_PATH = '/console'
const ASSETS_PATH = `${CONSOLE_PATH}/assets/`

/** Written by the build. */
interface Manifest {
  script: string
  styles: string
  icon: string
  assets: string[]
}

const policy = [
  "default-src 'none'",
  ...['script', 'style', 'font', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // No text can become markup, whatever a later change to the console does.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ')

const safety = {
  'content-security-policy': policy,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
}

const types: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
}

let manifest: Manifest | undefined
const compressed = new Map<string, Buffer>()

const read = (...path: string[]) => readFile(join(__dirname, 'console', ...path))

export const isConsolePath = (path: string): boolean =>
  path === CONSOLE_PATH || path.startsWith(`${CONSOLE_PATH}/`)

/** Its links are relative, so that it works under whatever prefix a proxy adds. */
function pageAt(path: string, { script, styles, icon }: Manifest): string {
  const assets = `${'../'.repeat(path.split('/').length - 2)}${ASSETS_PATH.slice(1)}`
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>MongooseIM console</title>
<link rel="icon" href="${assets}${icon}">
<link rel="stylesheet" href="${assets}${styles}">
<script type="module" src="${assets}${script}"></script>
<body><noscript>The console needs JavaScript.</noscript></body>
</html>
`
}

async function sendAsset(
  name: string,
  { headers }: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const isPacked =
    !name.endsWith('.woff2') && /\bgzip\b(?!;\s*q=0(\.0*)?(,|$))/.test(`${headers['accept-encoding']}`)
  if (isPacked && !compressed.has(name))
    compressed.set(name, await promisify(gzip)(await read('assets', name), { level: 9 }))
  const content = (isPacked && compressed.get(name)) || (await read('assets', name))
  response.writeHead(200, {
    ...safety,
    'content-type': types[extname(name)],
    'content-length': content.length,
    'cache-control': 'public, max-age=31536000, immutable',
    vary: 'accept-encoding',
    ...(isPacked && { 'content-encoding': 'gzip' }),
  })
  response.end(content)
}

export async function serveConsole(
  path: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (request.method !== 'GET' && request.method !== 'HEAD')
    return sendError(response, 405, 'method_not_allowed', 'Use GET.', { allow: 'GET, HEAD' })
  manifest ??= JSON.parse(`${await read('manifest.json')}`) as Manifest
  if (path.startsWith(ASSETS_PATH)) {
    const name = path.slice(ASSETS_PATH.length)
    if (manifest.assets.includes(name)) return sendAsset(name, request, response)
    return sendError(response, 404, 'not_found', 'The console has no such file.')
  }
  response.writeHead(200, {
    ...safety,
    'content-type': 'text/html; charset=utf-8',
    'cache-control': 'no-store',
  })
  response.end(pageAt(path, manifest))
}
