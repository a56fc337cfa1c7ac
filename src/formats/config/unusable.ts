// Values that MongooseIM starts with, and that ctl cannot work with.
import type { Mistake } from './mistakes'
import type { LdapAuthSection } from './sections/ldap'
import type { UploadSection } from './sections/modules'

function unless(isUsable: boolean, key: string, expected: string): Mistake[] {
  return isUsable ? [] : [{ key, problem: `ctl needs ${expected}.` }]
}

export function unusableInUpload({ backend, s3: { bucket_url: url } }: UploadSection): Mistake[] {
  if (backend !== 's3')
    return unless(
      false,
      'modules.mod_http_upload.backend',
      '"s3", since it cannot make the slots of another backend',
    )
  return unless(
    /^https?:\/\/[^?#@]+$/i.test(url) && URL.canParse(url),
    'modules.mod_http_upload.s3.bucket_url',
    'an http or https URL without a query, such as "https://s3.eu-west-1.amazonaws.com/mybucket"',
  )
}

/** How many filters in brackets follow each other. Undefined if the text is anything else. */
export function countFilters(text: string): number | undefined {
  let [depth, filters] = [0, 0]
  for (const mark of text.trim()) {
    if (depth === 0 && mark !== '(') return undefined
    depth += Number(mark === '(') - Number(mark === ')')
    if (depth === 0) filters++
  }
  return depth === 0 ? filters : undefined
}

export function unusableInLdap({ uids, filter = '' }: LdapAuthSection): Mistake[] {
  return [
    ...unless(
      countFilters(filter) !== undefined,
      'auth.ldap.filter',
      'LDAP filters in brackets, such as "(objectClass=person)"',
    ),
    ...uids.flatMap(({ attr, format }, index) => [
      ...unless(
        /^[\w.;-]+$/.test(attr),
        `auth.ldap.uids[${index + 1}].attr`,
        'the name of an LDAP attribute',
      ),
      ...unless(
        format.split('%u').length === 2,
        `auth.ldap.uids[${index + 1}].format`,
        'a pattern with one %u, such as "%u@example.org"',
      ),
    ]),
  ]
}
