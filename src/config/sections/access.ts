import type * as z from 'zod'
import { listOf, name, oneOf, section, tableOf, text, value } from '../values'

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
  value: value<string | number>(
    'a string or an integer',
    (input) => typeof input === 'string' || Number.isSafeInteger(input),
  ),
})

export const aclSection = tableOf(listOf(aclPattern))
export const accessSection = tableOf(listOf(clause))
export const shaperSection = tableOf(section({ max_rate: value<number>('an integer', Number.isSafeInteger) }))

export type AclPattern = z.output<typeof aclPattern>
export type AccessClause = z.output<typeof clause>
