import type * as z from 'zod'
import { limit, listOf, oneOf, positiveInteger, section } from '../values'
import { ldapAuthSection } from './ldap'

export const authMethods = 'anonymous dummy external http internal jwt ldap pki rdbms riak'.split(' ')

export const authSection = section(
  {
    methods: listOf(oneOf(...authMethods)).optional(),
    ldap: ldapAuthSection.optional(),
    max_users_per_domain: limit.default(Number.POSITIVE_INFINITY),
    password: section({
      format: oneOf('scram', 'plain').default('scram'),
      hash: listOf(oneOf('sha', 'sha224', 'sha256', 'sha384', 'sha512'))
        .min(1, { error: 'at least one hash' })
        .default(['sha', 'sha224', 'sha256', 'sha384', 'sha512']),
      scram_iterations: positiveInteger.default(10_000),
    }).prefault({}),
  },
  authMethods,
)

export type AuthSection = z.output<typeof authSection>

export function methodsOf(auth: AuthSection): string[] {
  return auth.methods ?? authMethods.filter((method) => method in auth)
}
