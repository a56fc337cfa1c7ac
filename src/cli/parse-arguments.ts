// oclif's own parser refuses a value that looks like a flag, and quotes stray words, which may be
// parts of a password. This one reads oclif's definitions by mongooseimctl's rules.
import { parseArgs } from 'node:util'
import type { Interfaces } from '@oclif/core'
import { UsageError } from '../support/errors'
import { didYouMean, kebabCase } from '../support/words'

export type FlagDefinitions = Interfaces.FlagInput
export type ArgDefinitions = Interfaces.ArgInput
type FlagDefinition = FlagDefinitions[string]

export interface Words {
  /** Each flag's values in the order given. A boolean flag has the value `true`. */
  flags: Map<string, string[]>
  positionals: string[]
  wantsHelp: boolean
  /** The first mistake. It is not thrown, because a request for help outranks it. */
  mistake?: UsageError
}

export function splitWords(argv: string[], definitions: FlagDefinitions): Words {
  const spellings = new Map<string, [string, FlagDefinition]>()
  for (const [name, flag] of Object.entries(definitions)) {
    for (const spelling of [name, ...(flag.aliases ?? [])]) {
      spellings.set(`--${spelling}`, [name, flag]).set(`--${kebabCase(spelling)}`, [name, flag])
    }
  }
  const options = Object.fromEntries(
    [...spellings].map(([spelling, [, flag]]) => [
      spelling.slice(2),
      { type: flag.type === 'boolean' ? ('boolean' as const) : ('string' as const) },
    ]),
  )

  const words: Words = { flags: new Map(), positionals: [], wantsHelp: false }
  const complain = (message: string) => {
    words.mistake ??= new UsageError(message)
  }
  for (const token of parseArgs({ args: argv, options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') words.positionals.push(token.value)
    if (token.kind !== 'option') continue
    const [name, flag] = spellings.get(token.rawName) ?? []
    if (name === undefined || !flag) {
      if (token.rawName === '--help' || argv[token.index] === '-h') words.wantsHelp = true
      else complain(`Unknown flag ${token.rawName}.${didYouMean(token.rawName, spellings.keys())}`)
    } else if (flag.type === 'boolean' && token.value !== undefined) complain(`--${name} takes no value.`)
    else if (flag.type !== 'boolean' && token.value === undefined) complain(`--${name} needs a value.`)
    else words.flags.set(name, [...(words.flags.get(name) ?? []), token.value ?? 'true'])
  }
  return words
}

function checkOption(what: string, text: string, options: readonly string[] | undefined): void {
  if (!options || options.includes(text)) return
  throw new UsageError(`${what} must be one of ${options.join(', ')}.${didYouMean(text, options)}`)
}

export async function readFlags(
  words: Words,
  definitions: FlagDefinitions,
): Promise<Record<string, unknown>> {
  const missing = Object.keys(definitions).filter(
    (name) => definitions[name]?.required && !words.flags.has(name),
  )
  if (missing.length > 0) throw new UsageError(`Missing ${missing.map((name) => `--${name}`).join(', ')}.`)

  const values: Record<string, unknown> = {}
  for (const [name, flag] of Object.entries(definitions)) {
    const texts = words.flags.get(name)
    const rival = texts && flag.exclusive?.find((other) => words.flags.has(other))
    if (rival) throw new UsageError(`Give --${name} or --${rival}, not both.`)
    if (!texts) values[name] = flag.default
    else if (flag.type === 'boolean') values[name] = true
    else {
      const parsed = []
      for (const text of flag.multiple ? texts : texts.slice(-1)) {
        checkOption(`--${name}`, text, flag.options)
        parsed.push(await flag.parse(text, undefined as never, { ...flag, name } as never))
      }
      values[name] = flag.multiple ? parsed : parsed[0]
    }
  }
  return values
}

export function readArgs({ positionals }: Words, definitions: ArgDefinitions): Record<string, unknown> {
  const entries = Object.entries(definitions)
  if (positionals.length > entries.length) {
    throw new UsageError(
      'There is a word too many. Put each value after its flag, and quote one with spaces.',
    )
  }
  return Object.fromEntries(
    entries.map(([name, { required, options }], index) => {
      const text = positionals[index]
      if (text === undefined && required) throw new UsageError(`Missing ${name.toUpperCase()}.`)
      if (text !== undefined) checkOption(name.toUpperCase(), text, options)
      return [name, text]
    }),
  )
}
