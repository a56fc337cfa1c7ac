// The CSV files in the zip of a person's data.
import type { PersonalDataPage } from '../../generated/types'
import { csvLine, defuseFormula } from './csv-line'

/** Kept as the zip's comment, since the names of its files are MongooseIM's. */
export const PERSONAL_DATA_FORMAT = 'ctl personal data, version 1'

const csvText = (rows: string[][]): string =>
  rows.map((row) => `${csvLine(row.map(defuseFormula))}\n`).join('')

/** A piece without `newFile` belongs to the file of the piece before it. */
export async function* csvPieces(
  pages: AsyncIterable<PersonalDataPage>,
): AsyncGenerator<{ newFile?: string; text: string }> {
  const names = new Set<string>()
  let current: string | undefined
  for await (const { file, columns, rows } of pages) {
    if (rows.length === 0) continue
    const heading = [file, ...columns].join()
    if (current !== heading) {
      // The old pubsub tables and the new ones can both have rows for a file of one name.
      yield { newFile: names.has(file) ? `new_${file}` : file, text: csvText([columns]) }
      names.add(file)
      current = heading
    }
    yield { text: csvText(rows) }
  }
}
