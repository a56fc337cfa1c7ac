import { CtlError } from '../../support/errors'
import { detectEncoding } from '../../support/text-encoding'

export const BYTES_TO_RECOGNIZE = 4096
export const SAVE_AS_CSV = 'Save the sheet as CSV.'
export const DUMP_AGAIN = 'Print the table with psql --csv, mysql -B or sqlite3 -csv -header.'
const UNPACK = 'Unpack it first.'
const CONVERT = 'Give a CSV file of username, domain and password.'
const RESTORE = `Load it into a database. ${DUMP_AGAIN}`

type Kind = [start: RegExp, name: string, advice: string]

/** Matched against the first bytes, in hex. */
const binaryKinds: Kind[] = [
  [/^1f8b/, 'a gzip file', UNPACK],
  [/^425a683.314159/, 'a bzip2 file', UNPACK],
  [/^fd377a585a00/, 'an xz file', UNPACK],
  [/^28b52ffd/, 'a zstd file', UNPACK],
  [/^377abcaf271c/, 'a 7z archive', UNPACK],
  [/^526172211a07/, 'a RAR archive', UNPACK],
  [/^.{514}7573746172(00|202000)/, 'a tar archive', UNPACK],
  [/^255044462d/, 'a PDF file', CONVERT],
  [/^(89504e47|ffd8ff)/, 'an image', CONVERT],
  [/^d0cf11e0a1b11ae1/, 'an old .xls workbook, or an Office file with a password', SAVE_AS_CSV],
  [/^53514c69746520666f726d6174203300/, 'a SQLite database', DUMP_AGAIN],
  [/^5047444d5001/, 'an archive of pg_dump', RESTORE],
]

/** Each is narrow enough that no title and no user name matches. */
const textKinds: Kind[] = [
  [/^(<[?!][^>]*>\s*)*<(!doctype html|(html|head|body|table|meta|div)[\s>])/i, 'HTML', CONVERT],
  [/^<(\?xml|!--|!doctype|[\w:.-]+(\s+[\w:.-]+\s*=|\/>|>\s*<|>[^<\n]*<\/))/i, 'XML', CONVERT],
  [/^((\[\s*)?\{\s*"|(\[\s*)+"|\{\s*\}\s*$|\[\s*\]\s*$)/, 'JSON', CONVERT],
  [
    /^(--.*\n\s*)*(\/\*M?!\d|-- (PostgreSQL|MySQL|MariaDB|phpMyAdmin) .*dump|(CREATE|DROP) TABLE \S+.*[(;]|(INSERT|REPLACE) INTO \S+\s*(\(|VALUES)|COPY .* FROM stdin|PRAGMA \w+=|(BEGIN|START TRANSACTION|BEGIN TRANSACTION|SET .*);\n)/i,
    'an SQL dump',
    RESTORE,
  ],
  [/^'\w+','[\w.]+'[,\n]/, 'a list of SQL values', DUMP_AGAIN],
  [
    /^(-\[ RECORD 1 \]|\*+ 1\. row \*|\w+ = .*\n *\w+ = .*\n *\w+ = )/,
    'a listing with a line for each column',
    DUMP_AGAIN,
  ],
  [/^\w+( +\w+)+ *\n-+( +-+)+ *\n/, 'a table with only spaces between its columns', DUMP_AGAIN],
  [/^(#.*\n\s*|version: 1\s+)*dn::? /, 'LDIF', CONVERT],
  [/^\{(tables,\s*\[|passwd,\s*\{)/, 'a dump of Mnesia', CONVERT],
  [/^\{\\rtf/, 'an RTF document', CONVERT],
]

export const isZip = (start: Buffer): boolean => /^504b(0304|0506)/.test(start.toString('hex', 0, 4))

/** One error for the whole file, where reading on would make a bad row of every line. */
export function refuseOtherKinds(path: string, bytes: Buffer): void {
  const start = bytes.subarray(0, BYTES_TO_RECOGNIZE)
  const check = (kinds: Kind[], text: string, code: string) => {
    const [, name, advice] = kinds.find(([pattern]) => pattern.test(text)) ?? []
    if (name) throw new CtlError(code, `${path} is ${name}, not CSV. ${advice}`)
  }
  check(binaryKinds, start.toString('hex'), 'bad_encoding')
  const text = new TextDecoder(detectEncoding(start)).decode(start)
  check(textKinds, text.trimStart().replace(/\r\n?/g, '\n'), 'invalid_file')
}
