import type { UploadSettings } from '../../backends/s3/slot'
import { FileStore } from '../../backends/upload-store/file-store'
import type { Call } from '../../deployment/call'
import { type Host, requireHost } from '../../deployment/hosts'
import { DEFAULT_ORIGIN, findLocalServer } from '../../deployment/local-servers'
import { bucketOf, uploadSectionOf } from '../../deployment/uploads/section'
import { readSize } from '../../formats/quantities/size'
import { CtlError } from '../../support/errors'

export async function uploadSettings(call: Call, domain: string): Promise<UploadSettings> {
  return settingsOfHost(call, await requireHost(call.deployment, domain))
}

export async function settingsOfHost(call: Call, host: Host): Promise<UploadSettings> {
  if (!call.deployment.config) return builtInSettings(call)
  const upload = uploadSectionOf(host)
  return {
    bucket: bucketOf(call.deployment.config, upload),
    expirationSeconds: upload.expiration_time,
    tokenBytes: upload.token_bytes,
    addAcl: upload.s3.add_acl,
    maxFileSize: upload.max_file_size,
    maxFileSizeSetting: 'mod_http_upload.max_file_size',
  }
}

async function builtInSettings({ deployment, server, warn }: Call): Promise<UploadSettings> {
  const origin = server?.origin ?? (await findLocalServer(deployment.home))
  if (!origin) warn(`These URLs point at \`ctl serve\`, which is not running. Start it before you upload.`)
  const limit = process.env.CTL_MAX_FILE_SIZE || '10MiB'
  const mistake = (problem: string) => new CtlError('invalid_setting', `CTL_MAX_FILE_SIZE ${problem}`)
  const maxFileSize = Math.floor(Number.isNaN(Number(limit)) ? readSize(limit, mistake) : Number(limit))
  if (maxFileSize < 1) throw mistake('must be at least one byte.')
  return {
    bucket: FileStore.in(deployment.home).bucketAt(origin ?? DEFAULT_ORIGIN),
    expirationSeconds: 60,
    tokenBytes: 32,
    addAcl: false,
    maxFileSize,
    maxFileSizeSetting: 'CTL_MAX_FILE_SIZE',
  }
}
