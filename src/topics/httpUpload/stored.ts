// Listing and deleting what has been uploaded.
import type { Upload } from '../../backends/stored-uploads'
import type { Resolver } from '../../deployment/call'
import { expireStep, olderUploads, refuseIfCopy } from '../../deployment/uploads/expiry'
import type { StoredUpload } from '../../generated/types'
import { ANY_TEXT, decodeCursor, encodeCursor } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import { formatMicroseconds, parseMicroseconds } from '../../support/time'
import { checkSharing, chooseStore, placesOf } from './choose-store'

/** The caller's "now" may be a little ahead of ours. */
const CLOCK_SLACK_MS = 5000

function present({ url, filename, size, uploadedAt }: Upload): StoredUpload {
  return { uploadedAt: formatMicroseconds(BigInt(uploadedAt.getTime()) * 1000n), size, filename, url }
}

export const listStep: Resolver<'httpUpload.listStep'> = async (args, call) => {
  const [start] = args.cursor === undefined ? [] : decodeCursor(args.cursor, ANY_TEXT)
  const { uploads, others, next } = await olderUploads(await chooseStore(call, args.domain), args, start)
  return { uploads: uploads.map(present), others, cursor: next === undefined ? null : encodeCursor(next) }
}

export const purgeStep: Resolver<'httpUpload.purgeStep'> = async (args, call) => {
  const store = await chooseStore(call, args.domain)
  if (parseMicroseconds(args.before) / 1000n > Date.now() + CLOCK_SLACK_MS)
    call.warn(`The cutoff, ${args.before}, is in the future, so every upload is older.`)
  return expireStep(call, store, args)
}

/** No error repeats the URL: that of a PUT has a signature. */
export const remove: Resolver<'httpUpload.remove'> = async ({ url, domain, dryRun }, call) => {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw new CtlError('invalid_url', "The URL must be an upload's link, as `ctl httpUpload list` gives it.")
  refuseIfCopy(call.deployment)
  const places = await placesOf(call, domain)
  for (const place of places) {
    const { store } = place
    const key = store.keyOf(new URL(url))
    // One link is one file, so only a domain admin needs to hear of sharing.
    if (call.caller.role === 'domainAdmin') await checkSharing(call, place, domain)
    if (key === undefined) continue
    const upload = await store.find(key)
    if (!upload) throw new CtlError('upload_not_found', `${store.location} has no upload with that link.`)
    if (!dryRun) await store.delete(upload, call.warn)
    return present(upload)
  }
  const locations = places.map(({ store }) => store.location).join(' or ')
  throw new CtlError(
    'not_an_upload',
    `That is not the link of an upload in ${locations}. A link ends in a token and a file name.`,
  )
}
