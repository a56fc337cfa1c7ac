import { NotDeleted, type Upload, type UploadStore } from '../../backends/stored-uploads'
import type { UploadPurgeStep } from '../../generated/types'
import { mapInLanes } from '../../support/concurrency'
import { ANY_TEXT, DIGITS, decodeCursor, encodeCursor } from '../../support/cursor'
import { CtlError } from '../../support/errors'
import { parseMicroseconds } from '../../support/time'
import { counted } from '../../support/words'
import type { Call } from '../call'
import type { Deployment } from '../deployment'

export interface ExpiryRequest {
  before: string
  batchSize?: number
  dryRun?: boolean
  cursor?: string
}

/** The longest page that S3 gives. */
const MAX_PAGE_SIZE = 1000
const DELETING_LANES = 16
/** So many point at the store, not at single files. */
const MAX_FAILURES = 100

const bytesOf = (uploads: Upload[]): number => uploads.reduce((sum, { size }) => sum + size, 0)

/** One page of the store, less the uploads from `before` on. */
export async function olderUploads(
  store: UploadStore,
  { before, batchSize = MAX_PAGE_SIZE }: Partial<ExpiryRequest>,
  start: string | undefined,
) {
  const page = await store.page(Math.min(batchSize, MAX_PAGE_SIZE), start)
  if (before === undefined) return page
  const cutoff = parseMicroseconds(before)
  const isOlder = ({ uploadedAt }: Upload) => BigInt(uploadedAt.getTime()) * 1000n < cutoff
  return { ...page, uploads: page.uploads.filter(isOlder) }
}

export function refuseIfCopy({ mayBeACopy }: Deployment): void {
  if (!mayBeACopy) return
  throw new CtlError(
    'may_be_a_copy',
    "The uploads are left alone, because --database is not the config's, and may be a copy. Leave it out.",
  )
}

/**
 * Deletes, or with `dryRun` counts, the older uploads of one page. A file that cannot be deleted does not hold up
 * those after it: the cursor remembers it, and the last step throws. So no loop over the steps can end well.
 */
export async function expireStep(
  { deployment, warn }: Pick<Call, 'deployment' | 'warn'>,
  store: UploadStore,
  request: ExpiryRequest,
): Promise<UploadPurgeStep> {
  refuseIfCopy(deployment)
  const [start, failedEarlier = '0', earlierReason] =
    request.cursor === undefined ? [] : decodeCursor(request.cursor, ANY_TEXT, DIGITS, ANY_TEXT)
  const { uploads, others, next } = await olderUploads(store, request, start)

  const failures = new Map<Upload, string>()
  await mapInLanes(request.dryRun ? [] : uploads, DELETING_LANES, (upload) =>
    store.delete(upload, warn).catch((error) => {
      if (!(error instanceof NotDeleted)) throw error
      failures.set(upload, error.message)
    }),
  )
  for (const message of [...failures.values()].slice(0, MAX_FAILURES)) warn(message)
  const deleted = uploads.filter((upload) => !failures.has(upload))
  const counts = { objects: deleted.length, bytes: bytesOf(deleted) }

  const failed = Number(failedEarlier) + failures.size
  const reason = earlierReason || ([...failures.values()][0] ?? '')
  if (failed >= MAX_FAILURES || (failed > 0 && next === undefined)) {
    const rest = next === undefined ? 'No other upload of that age is left' : 'The purge stopped there'
    const message = `${counted(failed, 'upload')} could not be deleted. ${rest}. ${reason}`
    throw new CtlError('upload_not_deleted', message, { ...counts, failed })
  }
  const cursor = next === undefined ? null : encodeCursor(next, `${failed}`, reason)
  return { location: store.location, ...counts, failed: failures.size, others, cursor }
}
