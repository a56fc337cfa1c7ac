// The CSV that `exportUsers` writes. Each row carries the format's version, so it survives sorting and splitting.
import type { StoredUser } from '../../generated/types'
import { csvLine, defuseFormula } from '../csv/csv-line'

export const USERS_FORMAT = 'ctl-users-1'
export const USERS_HEADER = 'username,domain,password,pass_details,format\n'

/** An apostrophe keeps a spreadsheet from running a cell. One that is a part of the text is doubled. */
function escapeCell(text: string): string {
  return text.startsWith("'") ? `'${text}` : defuseFormula(text)
}

export function unescapeCell(cell: string): string {
  return cell.startsWith("'") ? cell.slice(1) : cell
}

export function usersLine({ username, domain, password, passDetails }: StoredUser): string {
  return `${csvLine([...[username, domain, password, passDetails ?? ''].map(escapeCell), USERS_FORMAT])}\n`
}
