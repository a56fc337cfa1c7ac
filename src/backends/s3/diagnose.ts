import type { Diagnosis } from '../../support/check-steps'
import type { HttpResponse } from '../../support/net/http-client'
import type { Bucket } from './presign'

export const MAX_CLOCK_SKEW_SECONDS = 30

/** How far our clock is ahead of the server's, if it sent its time. */
export function clockSkewSeconds({ headers }: HttpResponse): number | undefined {
  const theirs = Date.parse(headers.date ?? '')
  return Number.isNaN(theirs) ? undefined : Math.round((Date.now() - theirs) / 1000)
}

export function wrongClock(skew: number): Diagnosis {
  return {
    code: 'clock',
    message: `This machine's clock is ${Math.abs(skew)} s ${skew > 0 ? 'ahead of' : 'behind'} the bucket's, so signed URLs are not valid when they should be.`,
    advice: 'Synchronise the clocks with NTP, on the MongooseIM nodes too.',
  }
}

const regionCodes = [
  'IllegalLocationConstraintException',
  'InvalidRegion',
  'PermanentRedirect',
  'Redirect',
  'TemporaryRedirect',
]

const actions = {
  write: { verb: 'write', permission: 's3:PutObject' },
  list: { verb: 'list files', permission: 's3:ListBucket' },
  delete: { verb: 'delete', permission: 's3:DeleteObject' },
}

function fieldOf({ body }: HttpResponse, name: string): string {
  const pattern = new RegExp(`<${name}>([^<]*)<|"${name.toLowerCase()}":"([^"]*)`)
  return (
    pattern
      .exec(body.toString('utf8', 0, 10_000))
      ?.slice(1)
      .join('') ?? ''
  )
}

export const errorCodeOf = (response: HttpResponse): string => fieldOf(response, 'Code')

/** Names the cause from S3's error code. Its text quotes names, the key and the signature, so it is not repeated. */
export function diagnoseRefusal(
  response: HttpResponse,
  context: { bucket?: Bucket; hasAcl?: boolean; action?: keyof typeof actions },
): Diagnosis {
  const [code, text] = [errorCodeOf(response), fieldOf(response, 'Message')]
  const said = `The bucket answered ${response.status}${/^\w+$/.test(code) ? ` ${code}` : ''}`
  const cause = (name: string, meaning: string, advice: string) => ({
    code: name,
    message: `${said}: ${meaning}.`,
    advice,
  })
  const skew = clockSkewSeconds(response) ?? 0
  const { accessKeyId = '', secretAccessKey = '' } = context.bucket ?? {}
  const [padded] =
    Object.entries({ access_key_id: accessKeyId, secret_access_key: secretAccessKey }).find(
      ([, key]) => key !== key.trim(),
    ) ?? []

  if (padded)
    return cause('key', `s3.${padded} begins or ends with white space`, 'Remove that from the config.')
  const region =
    fieldOf(response, 'Region') ||
    response.headers['x-amz-bucket-region'] ||
    /expecting (?:'|&apos;)([\w-]+)/.exec(text)?.[1]
  // Other faults of a signature have these codes too, but name no region.
  const isSignedForAnother = /^Authorization(HeaderMalformed|QueryParametersError)$/.test(code) && region
  if (isSignedForAnother || regionCodes.includes(code) || response.status === 301) {
    const right = /^[\w-]+$/.test(`${region ?? ''}`) ? `"${region}"` : "the bucket's region"
    return cause(
      'region',
      'the region is wrong',
      `Set s3.region to ${right}, and use that region's endpoint in s3.bucket_url.`,
    )
  }
  // An expired URL has no code of its own, only this fixed text.
  const isOutOfTime = code === 'AccessDenied' && /^Request (has expired|is not (yet )?valid)/.test(text)
  if (code === 'RequestTimeTooSkewed' || (isOutOfTime && Math.abs(skew) > 1)) return wrongClock(skew)
  if (code === 'InvalidAccessKeyId')
    return cause('key', 'it does not know this key', 'Check s3.access_key_id.')
  if (code === 'SignatureDoesNotMatch') {
    return cause(
      'key',
      'the signature is wrong',
      'Check s3.access_key_id and s3.secret_access_key, and that no proxy changes the Host header or the path.',
    )
  }
  if (code === 'NoSuchBucket' || response.status === 404)
    return cause('missing_bucket', 'there is no such bucket', 'Create it, or correct s3.bucket_url.')
  if (
    context.hasAcl &&
    /AccessControlListNotSupported|AccessDenied|NotImplemented|InvalidArgument/.test(code)
  ) {
    return cause(
      'acl_refused',
      'it does not take the public-read ACL',
      'Set s3.add_acl = false, and allow anonymous reads with a bucket policy.',
    )
  }
  const { verb, permission } = actions[context.action ?? 'write']
  if (code === 'AccessDenied')
    return cause(
      'access_denied',
      `this key may not ${verb} there`,
      `Allow ${permission} on the bucket for this key.`,
    )
  return cause(
    'unexpected_reply',
    'that is not an answer that ctl knows',
    'Check that s3.bucket_url is an S3 endpoint.',
  )
}
