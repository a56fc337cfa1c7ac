// Where uploads are kept, and whose they may be. A key has only a random token, so it names no domain.
import { BucketUploads } from '../../backends/s3/bucket-uploads'
import { folderUrl } from '../../backends/s3/presign'
import type { UploadStore } from '../../backends/stored-uploads'
import { BuiltInUploads } from '../../backends/upload-store/built-in-uploads'
import { FileStore } from '../../backends/upload-store/file-store'
import type { UploadSection } from '../../formats/config/sections/modules'
import type { Config } from '../../formats/config/settings'
import { unusableInUpload } from '../../formats/config/unusable'
import type { Call } from '../call'
import type { Deployment } from '../deployment'
import { DEFAULT_HOST, DEFAULT_HOST_TYPE, type Host } from '../hosts'
import { DEFAULT_ORIGIN, findLocalServer } from '../local-servers'
import { bucketOf, uploadSectionOf } from './section'

export interface Uploaders {
  /** Static hosts. */
  domains: string[]
  /** Each stands for all the dynamic domains that it has, or once had. */
  hostTypes: string[]
}

export interface UploadPlace {
  /** Its `location` is its identity: work on each location once. */
  store: UploadStore
  /** Everyone whose uploads may be in it. It asks the bucket if the config has another `bucket_url`. */
  uploaders(): Promise<Uploaders>
}

type Reach = Pick<Call, 'deployment' | 'server'>

const TIMEOUT_MS = 30_000

async function builtInPlace({ deployment: { home }, server }: Reach): Promise<UploadPlace> {
  const origin = server?.origin ?? (await findLocalServer(home)) ?? DEFAULT_ORIGIN
  return {
    store: new BuiltInUploads(FileStore.in(home), origin),
    uploaders: async () => ({ domains: [DEFAULT_HOST], hostTypes: [DEFAULT_HOST_TYPE] }),
  }
}

function sectionsOf(config: Config): { hostType: string; section: UploadSection }[] {
  return [...config.settings].flatMap(([hostType, { modules }]) =>
    modules.mod_http_upload ? { hostType, section: modules.mod_http_upload } : [],
  )
}

function bucketPlace({ options }: Deployment, config: Config, own: UploadSection): UploadPlace {
  const bucket = bucketOf(config, own)
  const all = sectionsOf(config).filter(({ section }) => unusableInUpload(section).length === 0)
  const tokenSizes = all
    .filter(({ section }) => folderUrl(section.s3.bucket_url).href === folderUrl(bucket.url).href)
    .map(({ section }) => section.token_bytes)
  const { tls, signal, timeoutMs = TIMEOUT_MS } = options
  const store = new BucketUploads(bucket, tokenSizes, { tls, signal, timeoutMs })
  async function uploaders(): Promise<Uploaders> {
    const names: string[] = []
    for (const { hostType, section } of all)
      if (await store.mayHoldSlotsOf(section.s3.bucket_url)) names.push(hostType)
    const among = (list: string[]) => list.filter((name) => names.includes(name))
    return { domains: among(config.hosts), hostTypes: among(config.hostTypes) }
  }
  return { store, uploaders }
}

/** Throws `deps_not_loaded` if the host has no uploads. */
export async function uploadPlaceOf(reach: Reach, host: Host): Promise<UploadPlace> {
  const { deployment } = reach
  if (!deployment.config) return builtInPlace(reach)
  return bucketPlace(deployment, deployment.config, uploadSectionOf(host))
}

/** One for each location. */
export async function allUploadPlaces(reach: Reach): Promise<UploadPlace[]> {
  const { deployment } = reach
  const { config } = deployment
  if (!config) return [await builtInPlace(reach)]
  const places = sectionsOf(config).map(({ section }) => bucketPlace(deployment, config, section))
  return places.filter(
    ({ store }, index) => places.findIndex((each) => each.store.location === store.location) === index,
  )
}

/** The uploaders beside `domain`. A dynamic domain always has its own host type among them. */
export async function sharersOf(place: UploadPlace, domain: string | undefined): Promise<Uploaders> {
  const { domains, hostTypes } = await place.uploaders()
  return { domains: domains.filter((each) => each !== domain), hostTypes }
}

export function describeUploaders({ domains, hostTypes }: Uploaders): string {
  const names = [...domains, ...hostTypes.map((hostType) => `the domains of host type "${hostType}"`)]
  return new Intl.ListFormat('en-GB').format(names)
}
