import type { FileUrls } from '../../generated/types'
import { CtlError } from '../../support/errors'
import { randomHex } from '../../support/random'
import { counted } from '../../support/words'
import { type Bucket, MAX_EXPIRY_SECONDS, presign } from './presign'

export interface UploadSettings {
  bucket: Bucket
  /** The validity of the slots that users get. */
  expirationSeconds: number
  tokenBytes: number
  addAcl: boolean
  maxFileSize: number
  /** The setting to name when a file is too large. */
  maxFileSizeSetting: string
}

export interface SlotRequest {
  filename: string
  size: number
  contentType?: string
  timeout: number
}

const MAX_KEY_BYTES = 1024

export const hasDotSegment = (path: string): boolean => /(^|\/)\.\.?(\/|$)/.test(path)

function checkRequest(settings: UploadSettings, { filename, size, contentType, timeout }: SlotRequest): void {
  if (size > settings.maxFileSize) {
    const limit = `${counted(settings.maxFileSize, 'byte')} (${settings.maxFileSizeSetting})`
    throw new CtlError('file_too_large_error', `The file is larger than the limit of ${limit}.`, { size })
  }
  if (timeout > MAX_EXPIRY_SECONDS) {
    throw new CtlError(
      'timeout_too_long',
      `S3 refuses a timeout over 7 days (${MAX_EXPIRY_SECONDS} seconds).`,
    )
  }
  if (hasDotSegment(filename)) {
    throw new CtlError('invalid_filename', 'The file name must not have . or .. as a part of its path.')
  }
  const maxNameBytes = MAX_KEY_BYTES - settings.tokenBytes * 2 - 1
  if (Buffer.byteLength(filename) > maxNameBytes || /\p{Surrogate}/u.test(filename)) {
    throw new CtlError('invalid_filename', `The file name must be text of at most ${maxNameBytes} bytes.`)
  }
  if (!/^[ -~]{0,255}$/.test(contentType ?? '')) {
    throw new CtlError(
      'invalid_content_type',
      'The content type must be one line of at most 255 ASCII characters.',
    )
  }
}

export async function createSlot(
  settings: UploadSettings,
  request: SlotRequest,
): Promise<FileUrls & { key: string }> {
  checkRequest(settings, request)
  const key = `${randomHex(settings.tokenBytes)}/${request.filename}`
  // As the signature spells it, for servers that do not collapse the spaces themselves.
  const contentType = request.contentType?.trim().replace(/ +/g, ' ')
  const headers = [
    ...(contentType ? [{ name: 'Content-Type', value: contentType }] : []),
    ...(settings.addAcl ? [{ name: 'x-amz-acl', value: 'public-read' }] : []),
  ]
  const signed: Record<string, string> = { 'content-length': `${request.size}` }
  for (const { name, value } of headers) signed[name.toLowerCase()] = value
  const putUrl = await presign(settings.bucket, {
    method: 'PUT',
    key,
    headers: signed,
    expiresInSeconds: request.timeout,
  })
  return { key, putUrl, getUrl: putUrl.slice(0, putUrl.indexOf('?')), headers }
}
