// Each `ctl serve` leaves a note under CTL_HOME, so that the CLI can find it on any port.

import { existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { readTextIfPresent, replacePrivateFile } from '../support/files'
import { sendRequest } from '../support/net/http-client'
import { DEFAULT_PORT } from '../support/net/urls'
import { parseVersioned } from '../support/versioned-json'

export const DEFAULT_ORIGIN = `http://127.0.0.1:${DEFAULT_PORT}`
const FORMAT_VERSION = 1
const PROBE_TIMEOUT_MS = 2000

export interface ServerIdentity {
  nodeName: string
  origin: string
}

/** Gives a function that takes the note back. */
export function announceServer(home: string, server: ServerIdentity): () => void {
  const path = join(home, 'servers', `${server.nodeName}.json`)
  replacePrivateFile(path, JSON.stringify({ version: FORMAT_VERSION, ...server }))
  return () => rmSync(path, { force: true })
}

/** Whether that very server answers, and not another program on its old port. */
export async function isRunning({ nodeName, origin }: ServerIdentity): Promise<boolean> {
  try {
    const url = new URL(`${origin}/healthz?node=${encodeURIComponent(nodeName)}`)
    // Nothing secret is sent, and a server's certificate need not name its own address.
    const tls = { verify: 'none' } as const
    const { body } = await sendRequest({ url, method: 'GET', timeoutMs: PROBE_TIMEOUT_MS, tls })
    return JSON.parse(body.toString()).node === nodeName
  } catch {
    return false
  }
}

/** The origin of a running `ctl serve` that has this CTL_HOME. */
export async function findLocalServer(home: string): Promise<string | undefined> {
  const directory = join(home, 'servers')
  for (const file of existsSync(directory) ? readdirSync(directory) : []) {
    const path = join(directory, file)
    const text = file.endsWith('.json') && readTextIfPresent(path)
    const server = text && parseVersioned<ServerIdentity>(path, text, FORMAT_VERSION)
    if (server && (await isRunning(server))) return server.origin
  }
  return undefined
}
