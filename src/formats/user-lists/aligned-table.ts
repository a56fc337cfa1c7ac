// The tables that psql, mysql -t and sqlite3 -box draw. Padding hides the spaces at the end of a password,
// and tabs and long cells are redrawn, so only hashes can be taken from them.
import { CtlError } from '../../support/errors'
import { isBlank } from '../csv/csv-cells'
import { isFooter } from './dump-cells'
import { DUMP_AGAIN } from './file-kind'

const isRule = (line: string): boolean => /^(?=.*[-─═]{3})[-+|:\s\u2500-\u257f]+$/.test(line)

/** A padded header has a rule under it. */
export function isAligned(lines: string[]): boolean {
  return lines.some((line, index) => /\w +[|│] /.test(line) && isRule(lines[index + 1] ?? ''))
}

/** No cells for a line that only frames the rows. The bars within a hash have no space beside them. */
export function alignedCells(line: string): string[] {
  if (isRule(line) || isFooter(line) || isBlank([line])) return []
  const inner = line.trimEnd().replace(/^[|│║](.*)[|│║]$/, '$1')
  return inner.split(/(?<= )[|│](?= |$)/).map((cell) => cell.trim())
}

export function inexactTable(path: string, line: number): CtlError {
  return new CtlError(
    'invalid_file',
    `${path} is an aligned table, and line ${line} has no whole password hash. Padding and wrapping hide where a password ends. ${DUMP_AGAIN}`,
  )
}
