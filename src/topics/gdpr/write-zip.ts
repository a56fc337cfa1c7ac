import { PassThrough, type Readable } from 'node:stream'
import { promisify } from 'node:util'
import { ZipFile } from 'yazl'
import { csvLine, defuseFormula } from '../../formats/csv/csv-line'
import type { PersonalDataPage } from '../../generated/types'
import { CtlError, codeOf } from '../../support/errors'
import { writeOutputFile } from '../../support/output-file'

type Pages = AsyncIterable<PersonalDataPage>

/** Kept as the zip's comment, since the names of its files are MongooseIM's. */
const FORMAT = 'ctl personal data, version 1'

const csvText = (rows: string[][]): string =>
  rows.map((row) => `${csvLine(row.map(defuseFormula))}\n`).join('')

async function addPages(zip: ZipFile, pages: Pages): Promise<void> {
  const names = new Set<string>()
  let current: { heading: string; content: PassThrough } | undefined
  for await (const { file, columns, rows } of pages) {
    if (rows.length === 0) continue
    const heading = [file, ...columns].join()
    if (current?.heading !== heading) {
      current?.content.end()
      current = { heading, content: new PassThrough() }
      // The old pubsub tables and the new ones can both have rows for a file of one name.
      zip.addReadStream(current.content, names.has(file) ? `new_${file}` : file, { mode: 0o100600 })
      names.add(file)
      current.content.write(csvText([columns]))
    }
    await promisify(current.content.write.bind(current.content) as (text: string, done: () => void) => void)(
      csvText(rows),
    )
  }
  current?.content.end()
  zip.end({ comment: FORMAT, forceZip64Format: false })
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
