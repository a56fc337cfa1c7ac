import type { Bucket } from '../../backends/s3/presign'
import { invalidConfig } from '../../formats/config/mistakes'
import type { UploadSection } from '../../formats/config/sections/modules'
import type { Config } from '../../formats/config/settings'
import { unusableInUpload } from '../../formats/config/unusable'
import { type Host, moduleNotLoaded } from '../hosts'

export function uploadSectionOf(host: Host): UploadSection {
  const section = host.settings.modules.mod_http_upload
  if (!section) throw moduleNotLoaded(host, 'mod_http_upload')
  return section
}

export function bucketOf(config: Config, section: UploadSection): Bucket {
  const unusable = unusableInUpload(section)
  if (unusable.length > 0) throw invalidConfig(config.path, unusable)
  const { bucket_url, region, access_key_id, secret_access_key } = section.s3
  return { url: bucket_url, region, accessKeyId: access_key_id, secretAccessKey: secret_access_key }
}
