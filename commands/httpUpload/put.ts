import { accessSync, constants } from 'node:fs'
import { basename } from 'node:path'
import { Args } from '@oclif/core'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { withProgress } from '../../src/cli/output/progress'
import { CtlError } from '../../src/support/errors'
import { cannotRead } from '../../src/support/files'
import { sizeOfFile } from '../../src/support/input-file'

const SLOT_SECONDS = 3600
const SILENCE_TIMEOUT_MS = 60_000

function sizeToUpload(path: string): number {
  try {
    if (path !== '-') accessSync(path, constants.R_OK)
  } catch (error) {
    throw cannotRead(path, error)
  }
  const size = sizeOfFile(path)
  if (size) return size
  throw new CtlError(
    'invalid_file',
    `${path} must be a plain file that is not empty, because its size is signed first.`,
  )
}

export default defineCommand({
  summary: 'Upload a file, and print its link.',
  examples: { 'Share a picture.': 'ctl httpUpload put photo.jpg --domain localhost' },
  args: { file: Args.string({ required: true, description: 'The file on this machine.' }) },
  flags: {
    domain: textFlag({
      default: 'localhost',
      helpValue: 'DOMAIN',
      summary: 'The domain whose upload settings apply.',
    }),
    filename: textFlag({ helpValue: 'NAME', summary: "The name in the link. The default is the file's." }),
    contentType: textFlag({
      helpValue: 'TYPE',
      summary: "The media type. The default goes by the name's ending.",
    }),
  },
  async run({ args: { file }, flags, session }) {
    const { lookup } = await import('mrmime')
    const { putFile } = await import('../../src/backends/s3/put-file')
    const {
      domain,
      filename = basename(file),
      contentType = lookup(filename) ?? 'application/octet-stream',
    } = flags
    const size = sizeToUpload(file)
    const { putUrl, getUrl } = await (await session.api()).call('httpUpload.getUrl', {
      domain,
      filename,
      size,
      contentType,
      timeout: SLOT_SECONDS,
    })

    const { target } = session
    // A private CA for the endpoint says nothing about a bucket elsewhere.
    const tls =
      'deployment' in target
        ? target.deployment.tls
        : putUrl?.startsWith(`${target.endpoint.url.origin}/`)
          ? target.endpoint.tls
          : undefined
    const timeoutMs = session.globals.requestTimeout || SILENCE_TIMEOUT_MS
    await withProgress('Uploading', 'kB', (progress) =>
      putFile({
        path: file,
        size,
        contentType,
        putUrl: `${putUrl}`,
        timeoutMs,
        tls,
        onProgress: (bytes) => progress.update(Math.round(bytes / 1000), size / 1000),
      }),
    )
    await session.print.result(
      'httpUpload.put',
      { getUrl, size, contentType },
      { view: () => ({ text: [`${getUrl}`], plain: [`${getUrl}`] }) },
    )
  },
})
