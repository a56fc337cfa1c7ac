import type * as z from 'zod'
import { listOf, name, oneOf, section, text, value } from '../values'

function isBalanced(filter: string): boolean {
  let depth = 0
  return (
    [...filter].every((mark, at) => {
      depth += Number(mark === '(') - Number(mark === ')')
      return depth > 0 !== (at === [...filter].length - 1)
    }) && depth === 0
  )
}

const filter = value<string>(
  'one LDAP filter in brackets, such as "(objectClass=person)"',
  (input) => typeof input === 'string' && isBalanced(input.trim()),
)
const attribute = value<string>(
  'the name of an LDAP attribute',
  (input) => typeof input === 'string' && /^[\w.;-]+$/.test(input),
)
const format = value<string>(
  'a pattern with one %u, such as "%u@example.org"',
  (input) => typeof input === 'string' && input.split('%u').length === 2,
)

export const ldapAuthSection = section({
  pool_tag: name.default('default'),
  bind_pool_tag: name.default('bind'),
  base: text,
  uids: listOf(section({ attr: attribute, format: format.default('%u') })).default([
    { attr: 'uid', format: '%u' },
  ]),
  filter: filter.optional(),
  dn_filter: section({ filter, attributes: listOf(attribute).default([]) }).optional(),
  local_filter: section({
    operation: oneOf('equal', 'notequal'),
    attribute,
    values: listOf(text),
  }).optional(),
  deref: oneOf('never', 'always', 'finding', 'searching').default('never'),
})

export type LdapAuthSection = z.output<typeof ldapAuthSection>
