import * as z from 'zod/mini'
import { limit, listOf, oneOf, positiveInteger, section, withDefault } from '../values'
import { ldapAuthSection } from './ldap'

export const authMethods = 'anonymous dummy external http internal jwt ldap pki rdbms riak'.split(' ')

export const authSection = section(
  {
    methods: z.optional(listOf(oneOf(...authMethods))),
    ldap: z.optional(ldapAuthSection),
    max_users_per_domain: withDefault(limit, Number.POSITIVE_INFINITY),
    password: z.prefault(
      section({
        format: withDefault(oneOf('scram', 'plain'), 'scram'),
        hash: withDefault(
          listOf(oneOf('sha', 'sha224', 'sha256', 'sha384', 'sha512')).check(
            z.minLength(1, { error: 'at least one hash' }),
          ),
          ['sha', 'sha224', 'sha256', 'sha384', 'sha512'],
        ),
        scram_iterations: withDefault(positiveInteger, 10_000),
      }),
      {},
    ),
  },
  authMethods,
)

export type AuthSection = z.output<typeof authSection>

export function methodsOf(auth: AuthSection): string[] {
  return auth.methods ?? authMethods.filter((method) => method in auth)
}
