import { realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename } from 'node:path'
import { pathToFileURL } from 'node:url'
import { CtlError, messageOf } from '../../support/errors'
import { cannotRead } from '../../support/files'
import type { Plugins } from './plugins'
import { readPlugin } from './read-plugin'

/** A module may wait for something as it loads. */
const LOAD_TIMEOUT_MS = 10_000

function resolved(path: string): string {
  try {
    return realpathSync(path)
  } catch (error) {
    throw cannotRead(path, error)
  }
}

async function importPlugin(path: string): Promise<Plugins> {
  const importModule: (url: string) => Promise<{ default?: unknown }> =
    createRequire(__filename)('../bin/import-module.js')
  let timer: NodeJS.Timeout | undefined
  const timeout = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(reject, LOAD_TIMEOUT_MS, `It did not load within ${LOAD_TIMEOUT_MS / 1000} s.`)
  })
  try {
    const module = await Promise.race([importModule(pathToFileURL(path).href), timeout])
    return await readPlugin(basename(path), module.default)
  } catch (error) {
    const isTakenForScript = /Unexpected token 'export'|outside a module/.test(messageOf(error))
    const advice = isTakenForScript ? '. Give the file the ending .mjs.' : ''
    throw new CtlError('invalid_plugin', `Cannot use the plugin ${path}: ${messageOf(error)}${advice}`)
  } finally {
    clearTimeout(timer)
  }
}

/** All or none: a command must not run without a policy that the operator has named. */
export async function loadPlugins(paths: string[]): Promise<Plugins> {
  const plugins: Plugins[] = []
  for (const path of new Set(paths.map(resolved))) plugins.push(await importPlugin(path))
  const tables = plugins.flatMap((plugin) => plugin.tables)
  const twice = tables.find(({ name }, index) => tables.findIndex((other) => other.name === name) < index)
  if (twice) throw new CtlError('invalid_plugin', `The plugins declare the table ${twice.name} twice.`)
  return {
    hooks: plugins.flatMap(({ hooks }) => hooks).sort((a, b) => a.priority - b.priority),
    tables,
    scenes: plugins.flatMap(({ scenes }) => scenes),
  }
}
