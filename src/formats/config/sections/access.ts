import * as z from 'zod/mini'
import { integer, listOf, name, oneOf, section, tableOf, text, value, withDefault } from '../values'

const optionalText = z.optional(text)

const aclPattern = section({
  match: withDefault(oneOf('current_domain', 'any_hosted_domain', 'all', 'none'), 'current_domain'),
  user: optionalText,
  server: optionalText,
  resource: optionalText,
  user_regexp: optionalText,
  server_regexp: optionalText,
  resource_regexp: optionalText,
  user_glob: optionalText,
  server_glob: optionalText,
  resource_glob: optionalText,
})

const clause = section({
  acl: name,
  value: z.pipe(
    value<string | number | bigint>(
      'a string or an integer',
      (input) => typeof input === 'string' || typeof input === 'bigint' || Number.isInteger(input),
    ),
    z.transform((input) => (typeof input === 'string' ? input : Number(input))),
  ),
})

export const aclSection = tableOf(listOf(aclPattern))
export const accessSection = tableOf(listOf(clause))
export const shaperSection = tableOf(section({ max_rate: integer('an integer') }))

export type AclPattern = z.output<typeof aclPattern>
export type AccessClause = z.output<typeof clause>
