import type * as z from 'zod'
import { countFilters } from '../unusable'
import { listOf, name, oneOf, section, text, value } from '../values'

const oneFilter = value<string>(
  'one LDAP filter in brackets, such as "(objectClass=person)"',
  (input) => typeof input === 'string' && countFilters(input) === 1,
)

export const ldapAuthSection = section({
  pool_tag: name.default('default'),
  bind_pool_tag: name.default('bind'),
  base: text.default(''),
  uids: listOf(section({ attr: text, format: text.default('%u') })).default([{ attr: 'uid', format: '%u' }]),
  filter: text.optional(),
  dn_filter: section({ filter: oneFilter, attributes: listOf(text).default([]) }).optional(),
  local_filter: section({
    operation: oneOf('equal', 'notequal'),
    attribute: name,
    values: listOf(text),
  }).optional(),
  deref: oneOf('never', 'always', 'finding', 'searching').default('never'),
})

export type LdapAuthSection = z.output<typeof ldapAuthSection>
