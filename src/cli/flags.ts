import { Flags } from '@oclif/core'
import { readDuration } from '../formats/quantities/duration'
import type { Mistake } from '../formats/quantities/mistake'
import { readSize } from '../formats/quantities/size'
import { readTime } from '../formats/quantities/time'
import { CtlError, UsageError } from '../support/errors'
import { LONGEST_TIMER_MS } from '../support/time'
import { kebabCase } from '../support/words'
import { outputFormats } from './output/printer'

export const integerFlag = Flags.custom<number, { min?: number; max?: number }>({
  helpValue: 'NUMBER',
  async parse(text, _context, { name, min = Number.MIN_SAFE_INTEGER, max = Number.MAX_SAFE_INTEGER }) {
    if (!/^[+-]?\d+$/.test(text)) throw new UsageError(`--${name} must be a whole number.`)
    if (Number(text) < min) throw new UsageError(`--${name} must be ${min} or more.`)
    if (Number(text) > max) throw new UsageError(`--${name} must be ${max} or less.`)
    return Number(text)
  },
})

/** An empty value is usually a shell variable that was not set, and must not select a default. */
export const textFlag = Flags.custom<string>({
  async parse(text, _context, { name }) {
    if (text === '') throw new UsageError(`--${name} is empty.`)
    return text
  },
})

const usageOf = (name: string) => (problem: string) => new UsageError(`--${name} ${problem}`)

/** Gives milliseconds. */
export const durationFlag = Flags.custom<number, { bareUnit?: 'ms' | 's'; isTimer?: boolean }>({
  helpValue: 'DURATION',
  async parse(text, _context, { name, bareUnit, isTimer }) {
    const milliseconds = readDuration(text, usageOf(name), bareUnit)
    return isTimer ? Math.min(milliseconds, LONGEST_TIMER_MS) : milliseconds
  },
})

const readers = {
  bytes: readSize,
  seconds: (text: string, mistake: Mistake) => readDuration(text, mistake, 's') / 1000,
  days: (text: string, mistake: Mistake) => readDuration(text, mistake, 'd') / 86_400_000,
}

export type Unit = keyof typeof readers

/** Gives a whole number of `unit`, for an integer of the API. The API checks its range. */
export const amountFlag = Flags.custom<number, { unit: Unit }>({
  async parse(text, _context, { name, unit }) {
    const amount = /^[+-]?\d+$/.test(text) ? Number(text) : readers[unit](text, usageOf(name))
    if (Math.abs(amount) > Number.MAX_SAFE_INTEGER) throw usageOf(name)('is too large.')
    if (!Number.isInteger(amount)) throw usageOf(name)(`must be a whole number of ${unit}.`)
    return amount
  },
})

/** Gives RFC 3339. A mistake has the code that the API gives it. */
export const timeFlag = Flags.custom<string>({
  helpValue: 'TIME',
  parse: async (text, _context, { name }) =>
    readTime(text, (problem) => new CtlError('input_coercion', `--${name} ${problem}`)),
})

export const jsonFlag = Flags.custom<unknown>({
  helpValue: 'JSON',
  async parse(text, _context, { name }) {
    try {
      return JSON.parse(text)
    } catch {
      throw new UsageError(`--${name} is not valid JSON.`)
    }
  },
})

const helpGroup = 'GLOBAL'

/** The targets that put the control plane in this process. */
export const deploymentFlags = {
  config: textFlag({ helpGroup, helpValue: 'FILE', summary: 'The mongooseim.toml to work on (CTL_CONFIG).' }),
  database: textFlag({
    helpGroup,
    helpValue: 'URL',
    summary: 'A postgres://, mysql:// or sqlite: database (CTL_DATABASE).',
  }),
  nodeUrl: textFlag({
    helpGroup,
    helpValue: 'NAME=URL',
    multiple: true,
    summary: "Where a node's admin API is reached.",
  }),
  auditLog: textFlag({
    helpGroup,
    helpValue: 'FILE',
    summary: 'Where audit lines are appended (CTL_AUDIT_LOG).',
  }),
  requestTimeout: durationFlag({
    helpGroup,
    bareUnit: 's',
    isTimer: true,
    helpValue: 'SECONDS',
    summary: 'How long to wait for an endpoint or a node.',
  }),
  statementTimeout: durationFlag({
    helpGroup,
    bareUnit: 's',
    helpValue: 'SECONDS',
    summary: 'How long to wait for one SQL statement. The default is 30 seconds.',
  }),
  caFile: textFlag({ helpGroup, helpValue: 'FILE', summary: 'The CA to trust for HTTPS.' }),
  certFile: textFlag({ helpGroup, helpValue: 'FILE', summary: 'A client certificate for HTTPS.' }),
  keyFile: textFlag({ helpGroup, helpValue: 'FILE', summary: 'Its key, unless --certFile has that too.' }),
}

export const targetFlags = {
  ...deploymentFlags,
  endpoint: textFlag({
    helpGroup,
    helpValue: 'URL',
    summary: 'The API of `ctl serve` or of a node (CTL_ENDPOINT). The login is CTL_AUTH=user:password.',
  }),
}

export const outputFlag = {
  output: Flags.option({ options: outputFormats })({
    helpGroup,
    helpValue: 'FORMAT',
    summary: 'json, table, plain or csv. The default is table on a terminal, else json.',
  }),
}

export const globalFlags = {
  ...targetFlags,
  context: textFlag({
    helpGroup,
    helpValue: 'NAME',
    summary: 'A saved target (CTL_CONTEXT). See `ctl context`.',
  }),
  ...outputFlag,
}

export function globalFlagSpellings(): string[] {
  return Object.keys(globalFlags).flatMap((name) => [`--${name}`, `--${kebabCase(name)}`])
}
