import type * as z from 'zod'
import { integer, listOf, name, oneOf, section, tableOf, text, value } from '../values'

const optionalText = text.optional()

const aclPattern = section({
  match: oneOf('current_domain', 'any_hosted_domain', 'all', 'none').default('current_domain'),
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
  value: value<string | number | bigint>(
    'a string or an integer',
    (input) => typeof input === 'string' || typeof input === 'bigint' || Number.isInteger(input),
  ).transform((input) => (typeof input === 'string' ? input : Number(input))),
})

export const aclSection = tableOf(listOf(aclPattern))
export const accessSection = tableOf(listOf(clause))
export const shaperSection = tableOf(section({ max_rate: integer('an integer') }))

export type AclPattern = z.output<typeof aclPattern>
export type AccessClause = z.output<typeof clause>
