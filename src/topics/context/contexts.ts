import { join } from 'node:path'
import type { Credentials } from '../../support/credentials'
import { CtlError } from '../../support/errors'
import { readTextIfPresent, replacePrivateFile } from '../../support/files'
import { parseVersioned } from '../../support/versioned-json'
import { didYouMean } from '../../support/words'

export interface TargetFlags {
  endpoint?: string
  config?: string
  database?: string
  nodeUrl?: string[]
  auditLog?: string
  /** In milliseconds. */
  requestTimeout?: number
  statementTimeout?: number
  caFile?: string
  certFile?: string
  keyFile?: string
}

/** A saved target. Its paths are absolute. */
export interface Context extends TargetFlags {
  credentials?: Credentials
}

export interface ContextFile {
  current?: string
  contexts: (Context & { name: string })[]
}

const FORMAT_VERSION = 1
const pathIn = (home: string): string => join(home, 'contexts.json')

export function readContexts(home: string): ContextFile {
  const text = readTextIfPresent(pathIn(home))
  return text === undefined
    ? { contexts: [] }
    : parseVersioned<ContextFile>(pathIn(home), text, FORMAT_VERSION)
}

export function writeContexts(home: string, file: ContextFile): void {
  replacePrivateFile(pathIn(home), `${JSON.stringify({ ...file, version: FORMAT_VERSION }, null, 2)}\n`)
}

export function contextNamed({ contexts }: ContextFile, name: string): Context {
  const context = contexts.find((each) => each.name === name)
  if (context) return context
  const advice =
    didYouMean(
      name,
      contexts.map((each) => each.name),
    ) || ' See `ctl context list`.'
  throw new CtlError('unknown_context', `There is no context ${name}.${advice}`)
}

/** The named context, or else the current one, if there is one. */
export function findContext(home: string, name: string | undefined): Context | undefined {
  const file = readContexts(home)
  const chosen = name ?? file.current
  return chosen === undefined ? undefined : contextNamed(file, chosen)
}
