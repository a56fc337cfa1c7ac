import * as z from 'zod/mini'
import { countFilters } from '../unusable'
import { listOf, name, oneOf, section, text, value, withDefault } from '../values'

const oneFilter = value<string>(
  'one LDAP filter in brackets, such as "(objectClass=person)"',
  (input) => typeof input === 'string' && countFilters(input) === 1,
)

export const ldapAuthSection = section({
  pool_tag: withDefault(name, 'default'),
  bind_pool_tag: withDefault(name, 'bind'),
  base: withDefault(text, ''),
  uids: withDefault(listOf(section({ attr: text, format: withDefault(text, '%u') })), [
    { attr: 'uid', format: '%u' },
  ]),
  filter: z.optional(text),
  dn_filter: z.optional(section({ filter: oneFilter, attributes: withDefault(listOf(text), []) })),
  local_filter: z.optional(
    section({
      operation: oneOf('equal', 'notequal'),
      attribute: name,
      values: listOf(text),
    }),
  ),
  deref: withDefault(oneOf('never', 'always', 'finding', 'searching'), 'never'),
})

export type LdapAuthSection = z.output<typeof ldapAuthSection>
