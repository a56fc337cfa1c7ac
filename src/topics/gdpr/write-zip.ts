import { PassThrough, type Readable } from 'node:stream'
import { promisify } from 'node:util'
import { ZipFile } from 'yazl'
import { csvPieces, PERSONAL_DATA_FORMAT } from '../../formats/csv/personal-data'
import type { PersonalDataPage } from '../../generated/types'
import { CtlError, codeOf } from '../../support/errors'
import { writeOutputFile } from '../../support/output-file'

type Pages = AsyncIterable<PersonalDataPage>

async function addPages(zip: ZipFile, pages: Pages): Promise<void> {
  let content: PassThrough | undefined
  for await (const { newFile, text } of csvPieces(pages)) {
    if (newFile) {
      content?.end()
      content = new PassThrough()
      zip.addReadStream(content, newFile, { mode: 0o100600 })
    }
    if (content)
      await promisify(content.write.bind(content) as (text: string, done: () => void) => void)(text)
  }
  content?.end()
  zip.end({ comment: PERSONAL_DATA_FORMAT, forceZip64Format: false })
}

export async function* zipOf(pages: Pages): AsyncGenerator<Buffer> {
  const zip = new ZipFile()
  const output = zip.outputStream as Readable
  addPages(zip, pages).catch((error) => output.destroy(error))
  yield* output
}

/** MongooseIM's codes for a zip that cannot be written. */
const writeFailures: Record<string, string> = {
  EACCES: 'file_creation_permission_denied_error',
  EISDIR: 'location_is_a_directory_error',
  ENOENT: 'wrong_filename_error',
  EROFS: 'file_creation_permission_denied_error',
}

export async function writeZip(path: string, pages: Pages): Promise<void> {
  try {
    await writeOutputFile(path, zipOf(pages))
  } catch (error) {
    const code = error instanceof CtlError && writeFailures[codeOf(error.cause) ?? '']
    throw code ? new CtlError(code, error.message, error.details) : error
  }
}
