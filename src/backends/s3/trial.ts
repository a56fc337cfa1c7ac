import { randomBytes } from 'node:crypto'
import type { CheckReport, CheckStep } from '../../generated/types'
import { type Diagnosis, failed, passed, reportOf, skipped, warned } from '../../support/check-steps'
import { ConnectionError, type HttpResponse } from '../../support/net/http-client'
import { clockSkewSeconds, diagnoseRefusal, MAX_CLOCK_SKEW_SECONDS, wrongClock } from './diagnose'
import { MAX_EXPIRY_SECONDS, presign } from './presign'
import { createSlot, type UploadSettings } from './slot'

export type Send = (
  method: string,
  url: string,
  headers?: Record<string, string>,
  body?: Buffer,
) => Promise<HttpResponse>

const isSuccess = ({ status }: HttpResponse): boolean => status >= 200 && status < 300

function unreachable(error: unknown): Diagnosis {
  if (!(error instanceof ConnectionError)) throw error
  return {
    code: 'unreachable',
    message: error.message,
    advice: 'Check s3.bucket_url. For the built-in store, start `ctl serve`.',
  }
}

/** One test object, and the steps that are tried on it. */
class Trial {
  constructor(
    private readonly settings: UploadSettings,
    private readonly slot: Awaited<ReturnType<typeof createSlot>>,
    private readonly content: Buffer,
    private readonly send: Send,
  ) {}

  private get headers(): Record<string, string> {
    return Object.fromEntries((this.slot.headers ?? []).map((header) => [header?.name, header?.value]))
  }

  private signed(method: 'GET' | 'DELETE'): Promise<string> {
    return presign(this.settings.bucket, { method, key: this.slot.key, headers: {}, expiresInSeconds: 900 })
  }

  async upload(): Promise<[CheckStep, CheckStep]> {
    const { bucket, addAcl } = this.settings
    const response = await this.send('PUT', `${this.slot.putUrl}`, this.headers, this.content)
    const skew = clockSkewSeconds(response)
    const clock =
      skew === undefined
        ? skipped('clock', 'The bucket did not send its time.')
        : Math.abs(skew) > MAX_CLOCK_SKEW_SECONDS
          ? failed('clock', wrongClock(skew))
          : passed('clock', `Within ${Math.abs(skew) + 1} s of the bucket's.`)
    const upload = isSuccess(response)
      ? passed('upload', `${this.content.length} bytes were stored.`)
      : failed('upload', diagnoseRefusal(response, { bucket, hasAcl: addAcl }))
    return [upload, clock]
  }

  async download(): Promise<CheckStep> {
    const response = await this.send('GET', `${this.slot.getUrl}`)
    if (isSuccess(response) && response.body.equals(this.content))
      return passed('download', 'The same bytes came back, without a login.')
    if (isSuccess(response)) {
      return failed('download', {
        code: 'content_differs',
        message: 'Other bytes came back.',
        advice: 'Check any proxy or CDN in front of the bucket.',
      })
    }
    const refused = `The link gave ${response.status}`
    if (response.status === 403 || isSuccess(await this.send('GET', await this.signed('GET')))) {
      const advice = `Allow anonymous s3:GetObject with a bucket policy${this.settings.addAcl ? ', since the ACL had no effect' : ', or set s3.add_acl = true'}.`
      return failed('download', {
        code: 'private_bucket',
        message: `${refused}: the bucket is private, so recipients cannot open files.`,
        advice,
      })
    }
    return failed('download', {
      code: 'unexpected_reply',
      message: `${refused}, and so did a signed request.`,
      advice: 'Check any proxy or CDN in front of the bucket.',
    })
  }

  async preflight(origin: string): Promise<CheckStep> {
    const names = Object.keys(this.headers).map((name) => name.toLowerCase())
    const response = await this.send('OPTIONS', `${this.slot.putUrl}`, {
      origin,
      'access-control-request-method': 'PUT',
      'access-control-request-headers': names.join(','),
    })
    const allows = (what: string, value: string) =>
      `${response.headers[`access-control-allow-${what}`]}`
        .toLowerCase()
        .split(/\s*,\s*/)
        .some((each) => each === '*' || each === value.toLowerCase())
    if (
      isSuccess(response) &&
      allows('origin', origin) &&
      allows('methods', 'PUT') &&
      names.every((name) => allows('headers', name))
    ) {
      return passed('cors', `A page at ${origin} may upload.`)
    }
    return failed('cors', {
      code: 'cors',
      message: `The CORS preflight from ${origin} was not allowed (${response.status}), so web clients cannot upload.`,
      advice: `Add a CORS rule for that origin, with the methods PUT and GET and the headers ${names.join(', ')}.`,
    })
  }

  async remove(): Promise<CheckStep> {
    const response = await this.send('DELETE', await this.signed('DELETE'))
    if (isSuccess(response)) return passed('remove', 'The test file is gone.')
    // MongooseIM never deletes, so its key need not be allowed to.
    return warned('remove', {
      code: 'not_removed',
      message: `Deleting gave ${response.status}.`,
      advice: `Delete ${this.slot.key} by hand.`,
    })
  }
}

/** Uploads a file, fetches it as a recipient would, and removes it. `origin` is a web client's. */
export async function tryBucket(settings: UploadSettings, send: Send, origin: string): Promise<CheckReport> {
  const content = randomBytes(Math.min(1024, settings.maxFileSize))
  const timeout = Math.min(settings.expirationSeconds, MAX_EXPIRY_SECONDS)
  const slot = await createSlot(settings, {
    filename: 'ctl check.bin',
    size: content.length,
    contentType: 'application/octet-stream',
    timeout,
  })
  const trial = new Trial(settings, slot, content, send)
  const attempt = (step: string, work: Promise<CheckStep>) =>
    work.catch((error) => failed(step, unreachable(error)))

  const [upload, clock] = await trial
    .upload()
    .catch(
      (error) => [failed('upload', unreachable(error)), skipped('clock', 'There was no answer.')] as const,
    )
  const steps = [passed('slot', `Signed for ${settings.bucket.url}`), upload, clock]
  if (upload.status !== 'ok')
    return reportOf([
      ...steps,
      ...['download', 'cors', 'remove'].map((step) => skipped(step, 'The upload failed.')),
    ])
  steps.push(await attempt('download', trial.download()))
  steps.push(await attempt('cors', trial.preflight(origin)))
  steps.push(await attempt('remove', trial.remove()))
  return reportOf(steps)
}
