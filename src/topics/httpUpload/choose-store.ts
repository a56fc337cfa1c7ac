import type { UploadStore } from '../../backends/stored-uploads'
import type { Call } from '../../deployment/call'
import { requireHost } from '../../deployment/hosts'
import {
  allUploadPlaces,
  describeUploaders,
  sharersOf,
  type UploadPlace,
  uploadPlaceOf,
} from '../../deployment/uploads/places'
import { CtlError } from '../../support/errors'

/** The domain's place, or without a domain every place. */
export async function placesOf(call: Call, domain: string | undefined): Promise<UploadPlace[]> {
  const { deployment } = call
  if (domain !== undefined) return [await uploadPlaceOf(call, await requireHost(deployment, domain))]
  const places = await allUploadPlaces(call)
  if (places.length > 0) return places
  throw new CtlError('deps_not_loaded', `${deployment.config?.path} has no [modules.mod_http_upload].`, {
    not_loaded_modules: ['mod_http_upload'],
  })
}

/** Refuses a domain admin a store that has other domains' files, and tells any other caller whose they are. */
export async function checkSharing(
  { caller, warn }: Call,
  place: UploadPlace,
  domain: string | undefined,
): Promise<void> {
  const isTenant = caller.role === 'domainAdmin'
  const others = await sharersOf(place, isTenant ? caller.domain : domain)
  const isAlone = others.hostTypes.length === 0 && others.domains.length <= (domain === undefined ? 1 : 0)
  if (isAlone) return
  if (isTenant)
    throw new CtlError(
      'shared_upload_store',
      "Other domains may upload to the same place as yours, and a file's domain is not recorded. Ask the global admin.",
    )
  const everyone = describeUploaders(await place.uploaders())
  warn(
    `${place.store.location} is shared by ${everyone}. A file's domain is not recorded, so this reaches the uploads of all of them.`,
  )
}

export async function chooseStore(call: Call, domain: string | undefined): Promise<UploadStore> {
  const [place, ...others] = await placesOf(call, domain)
  if (!place || others.length > 0)
    throw new CtlError(
      'several_buckets',
      'The config has several buckets. Give --domain, and take one at a time.',
    )
  await checkSharing(call, place, domain)
  return place.store
}
