// A store records neither who uploaded a file nor in which domain.
import type { Place } from '../../backends/archive-store'
import { inPasses } from '../../backends/archive-walks'
import type { UploadStore } from '../../backends/stored-uploads'
import { hostOfArchive } from '../../deployment/archives/stores'
import { expireStep, olderUploads } from '../../deployment/uploads/expiry'
import { allUploadPlaces, type UploadPlace } from '../../deployment/uploads/places'
import { ageOf } from '../../formats/retention/policy'
import { formatMicroseconds } from '../../support/time'
import { whyUploadsAreOutOfReach } from './reach'
import { cutoffFor, type Findings, type Run, type Section } from './run'

const kind = 'uploads'
const onHold = {
  code: 'uploads_on_hold',
  message: 'Any of them may belong to somebody on hold. While the hold lasts, write uploads = "forever".',
}
const shared = {
  code: 'shared_upload_store',
  message:
    'Domains with different ages share this store, and the longest holds. Give them and the default one age, or a bucket each.',
}

/** The age of everyone whose files may be there. A host type stands for domains that the policy does not name, too. */
async function agesIn({ call: { deployment }, policy }: Run, place: UploadPlace): Promise<number[]> {
  const { domains, hostTypes } = await place.uploaders()
  const ages = domains.map((domain) => ageOf(policy, kind, domain))
  if (hostTypes.length > 0) ages.push(ageOf(policy, kind))
  for (const domain of policy.domains.keys()) {
    const age = ageOf(policy, kind, domain)
    if (ages.includes(age)) continue
    // Without a config, or once it is no longer served, nothing says where a domain has uploaded.
    const host = deployment.config && (await hostOfArchive(deployment, domain))
    if (!host || hostTypes.includes(host.hostType)) ages.push(age)
  }
  return ages
}

async function expire(
  run: Run,
  store: UploadStore,
  cutoff: bigint,
  after: Place | undefined,
): Promise<Findings> {
  const before = formatMicroseconds(cutoff)
  const request = { before, batchSize: run.limit, dryRun: !run.isApplying, cursor: after?.[0] }
  const { objects: count, bytes, cursor } = await expireStep(run.call, store, request)
  return {
    parts: [{ kind, scope: store.location, before, count, bytes, held: 0 }],
    next: cursor ? [cursor] : undefined,
  }
}

async function uploadsStep(run: Run, place: UploadPlace, after: Place | undefined): Promise<Findings> {
  const { store } = place
  const ages = await agesIn(run, place)
  // A server gives a slot to whoever asks, and a link may be sent to anyone: every hold reaches every store.
  const isHeld = run.policy.held.size > 0
  const cutoff = isHeld ? 0n : cutoffFor(run, Math.max(...ages))
  const wished = cutoffFor(run, Math.min(...ages))

  async function countSpared(start?: Place): Promise<Findings> {
    if (wished <= cutoff) return {}
    const request = { before: formatMicroseconds(wished), batchSize: run.limit }
    const { uploads, next } = await olderUploads(store, request, start?.[0])
    const count = uploads.filter(({ uploadedAt }) => BigInt(uploadedAt.getTime()) * 1000n >= cutoff).length
    const omission = { kind, scope: store.location, count, ...(isHeld ? onHold : shared) } as const
    return { leftOut: [omission], next: next === undefined ? undefined : [next] }
  }
  return inPasses(after, countSpared, async (start) => (cutoff > 0n ? expire(run, store, cutoff, start) : {}))
}

export async function uploadSections(run: Run): Promise<Section[]> {
  if (whyUploadsAreOutOfReach(run.call)) return []
  const places = await allUploadPlaces(run.call)
  return places.map((place) => ({
    name: place.store.location,
    step: (after) => uploadsStep(run, place, after),
  }))
}
