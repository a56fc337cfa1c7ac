import type * as z from 'zod'
import { flag, limit, oneOf, positiveInteger, section, subdomainPattern, text, value } from '../values'

const bucketUrl = value<string>(
  'an http or https URL without a query, such as "https://s3.eu-west-1.amazonaws.com/mybucket"',
  (input) => typeof input === 'string' && /^https?:\/\/[^?#@]+$/i.test(input) && URL.canParse(input),
)

const httpUpload = section({
  host: subdomainPattern.default('upload.@HOST@'),
  backend: oneOf('s3').default('s3'),
  expiration_time: positiveInteger.default(60),
  token_bytes: positiveInteger.default(32),
  max_file_size: limit.default(10 * 2 ** 20),
  s3: section({
    bucket_url: bucketUrl,
    region: text,
    access_key_id: text,
    secret_access_key: text,
    add_acl: flag.default(false),
  }),
})

export const modulesSection = section({ mod_http_upload: httpUpload.optional() })

export type ModulesSection = z.output<typeof modulesSection>
export type UploadSection = z.output<typeof httpUpload>
