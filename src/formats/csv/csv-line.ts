/** One record of RFC 4180, without its line end. */
export function csvLine(cells: string[]): string {
  return cells
    .map((cell) => (/[",\r\n]|^\s|\s$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell))
    .join(',')
}

/** A spreadsheet runs a cell that starts like a formula. After an apostrophe it is text. */
export function defuseFormula(text: string): string {
  return /^(\s*[=+\-@]|[\t\r])/.test(text) ? `'${text}` : text
}
