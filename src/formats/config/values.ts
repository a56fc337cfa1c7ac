// The kinds of value in mongooseim.toml. Each error text completes "expected ...".
// zod/mini, because the full zod is slow to load and to build schemas with.
import * as z from 'zod/mini'
import { closestWord, didYouMean } from '../../support/words'
import { nameprep } from '../xmpp/stringprep'

export const withDefault = z._default

export function value<Value>(expected: string, accepts: (input: unknown) => boolean): z.ZodMiniType<Value> {
  return z.custom<Value>(accepts, { error: expected, abort: false })
}

/** The TOML reader gives a bigint for a huge number, which people write to mean "no limit". */
function isAtLeast(least: number, input: unknown): boolean {
  return (typeof input === 'bigint' || Number.isInteger(input)) && Number(input) >= least
}

export function integer(expected: string, least = Number.NEGATIVE_INFINITY, most = Number.POSITIVE_INFINITY) {
  return z.pipe(
    value<number | bigint>(expected, (input) => isAtLeast(least, input) && Number(input) <= most),
    z.transform(Number),
  )
}

export const text = value<string>('a string', (input) => typeof input === 'string')
export const name = value<string>(
  'a string that is not empty',
  (input) => typeof input === 'string' && !!input,
)
export const flag = value<boolean>('true or false', (input) => typeof input === 'boolean')
export const positiveInteger = integer('a positive integer', 1)
export const count = integer('an integer that is not negative', 0)
export const port = integer('a port number', 0, 65535)

export const limit = z.pipe(
  value<number | bigint | 'infinity'>(
    'a positive integer or "infinity"',
    (input) => input === 'infinity' || isAtLeast(1, input),
  ),
  z.transform((input) => (input === 'infinity' ? Number.POSITIVE_INFINITY : Number(input))),
)

function isDomain(input: unknown): boolean {
  return typeof input === 'string' && /^[^\s/@]+$/.test(input) && nameprep(input) !== undefined
}

export const domain = z.pipe(
  value<string>('a domain name, such as "example.com"', isDomain),
  z.transform((input) => nameprep(input) ?? input),
)

export const subdomainPattern = value<string>(
  'a domain name, such as "muc.@HOST@", not a URL',
  (input) => typeof input === 'string' && isDomain(input.replace(/@HOST@$/, 'host')),
)

export function oneOf<const Option extends string>(...options: Option[]): z.ZodMiniType<Option> {
  const expected = `one of ${options.map((option) => `"${option}"`).join(', ')}.`
  return z.custom<Option>((input) => options.includes(input as Option), {
    abort: false,
    error: ({ input }) => expected + (typeof input === 'string' ? didYouMean(input, options) : ''),
  })
}

export function listOf<Item extends z.ZodMiniType>(item: Item): z.ZodMiniArray<Item> {
  return z.array(item, { error: 'a list' })
}

export function tableOf<Item extends z.ZodMiniType>(item: Item): z.ZodMiniRecord<z.ZodMiniString, Item> {
  return z.record(z.string(), item, { error: 'a table' })
}

/**
 * A table with these options, and with `unused` ones that we do not read. An unknown option is ignored,
 * since newer servers add some, unless it looks like a misspelling: that would silently lose a setting.
 */
export function section<Shape extends z.core.$ZodLooseShape>(shape: Shape, unused: string[] = []) {
  const known = [...Object.keys(shape), ...unused]
  return z.looseObject(shape, { error: 'a table' }).check(
    z.superRefine(
      (table, context) => {
        for (const key of Object.keys(table)) {
          const meant = known.includes(key) ? undefined : closestWord(key, known)
          if (meant) context.addIssue({ code: 'custom', path: [key], message: '', params: { meant } })
        }
      },
      // Also beside other mistakes, because a misspelling is the usual reason for a missing option.
      { when: ({ value: table }) => typeof table === 'object' && table !== null },
    ),
  )
}
