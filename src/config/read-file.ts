import { parse, TomlError } from 'smol-toml'
import type * as z from 'zod'
import { CtlError } from '../support/errors'
import { readTextFile } from '../support/text-encoding'
import { type ConfigFile, fileSchema } from './sections/file'

export interface Mistake {
  key: string
  /** Never quotes a value, which might be a secret. */
  problem: string
}

export function readToml(path: string): Record<string, unknown> {
  const text = readTextFile(path)
  try {
    return parse(text, { integersAsBigInt: 'asNeeded' })
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    // Only the first line: the rest quotes the file, passwords and all.
    const reason = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '')
    throw new CtlError('invalid_config', `${path}, line ${error.line}, column ${error.column}: ${reason}.`)
  }
}

export function validate(toml: unknown): { file?: ConfigFile; mistakes: Mistake[] } {
  const { data, error } = fileSchema.safeParse(toml)
  return { file: data, mistakes: error?.issues.map((issue) => toMistake(toml, issue)) ?? [] }
}

function toMistake(toml: unknown, issue: z.core.$ZodIssue): Mistake {
  const key = issue.path.map((part) => (typeof part === 'number' ? `[${part + 1}]` : `.${String(part)}`))
  const found = issue.path.reduce((outer, part) => Reflect.get(Object(outer), part), toml)
  const problem =
    issue.code === 'custom' && issue.params?.meant
      ? `unknown option. Did you mean ${issue.params.meant}?`
      : `${found === undefined ? 'missing; ' : ''}expected ${issue.message.replace(/(?<![.?])$/, '.')}`
  return { key: key.join('').slice(1), problem }
}

export function readConfigFile(path: string): ConfigFile {
  const { file, mistakes } = validate(readToml(path))
  if (file) return file
  throw new CtlError(
    'invalid_config',
    mistakes.map(({ key, problem }) => `${path}: ${key}: ${problem}`).join('\n'),
  )
}
