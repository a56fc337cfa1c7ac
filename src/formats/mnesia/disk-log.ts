// The framing of Erlang's disk_log: a header, and then each term after its size and a mark.
import { createHash } from 'node:crypto'
import { CtlError } from '../../support/errors'
import type { RereadableFile } from '../../support/rereadable-file'

const FILE_MARK = Buffer.of(1, 2, 3, 4)
const CLOSED = Buffer.of(99, 88, 77, 11)
const ITEM_MARK = Buffer.from('bWLA')
const HEADER_BYTES = 8
/** From this size on, the MD5 of the size comes before the term. */
const CHECKED_SIZE = 65_528
const MD5_BYTES = 16
/** Far above any stanza, and below what one read can give. */
const MAX_ITEM_BYTES = 2 ** 30

export interface LogItem {
  offset: number
  bytes: Buffer
}

export function notABackup({ name }: RereadableFile, hint = ''): CtlError {
  return new CtlError(
    'not_a_mnesia_backup',
    `${name} is not a Mnesia backup.${hint} Give the file that \`mongooseimctl mnesia backup --path FILE\` writes.`,
  )
}

export function damaged({ name }: RereadableFile, offset: number, reason: string): CtlError {
  return new CtlError(
    'damaged_backup',
    `${name} is cut or damaged at byte ${offset}: ${reason}. Copy it again, or make a new backup.`,
  )
}

function hintFor(start: Buffer): string {
  if (start.length === 0) return ' It is empty.'
  if (start[0] === 0x1f && start[1] === 0x8b) return ' It is compressed: unpack it with gunzip.'
  return start.toString('latin1').startsWith('{tables') ? ' It is the text of `mnesia dump`.' : ''
}

export function* readLog(file: RereadableFile): Generator<LogItem> {
  const header = file.read(0, HEADER_BYTES)
  if (!header.subarray(0, 4).equals(FILE_MARK)) throw notABackup(file, hintFor(header))
  if (!header.subarray(4).equals(CLOSED)) throw damaged(file, 4, 'its writer did not finish it')

  for (let offset = HEADER_BYTES; offset < file.size; ) {
    const cut = () => damaged(file, offset, 'the file ends inside a record')
    const head = file.read(offset, HEADER_BYTES)
    if (head.length < HEADER_BYTES) throw cut()
    const size = head.readUInt32BE(0)
    if (!head.subarray(4).equals(ITEM_MARK) || size > MAX_ITEM_BYTES)
      throw damaged(file, offset, 'no record starts there')
    const start = offset + HEADER_BYTES + (size < CHECKED_SIZE ? 0 : MD5_BYTES)
    if (start + size > file.size) throw cut()
    if (size >= CHECKED_SIZE) {
      const digest = createHash('md5').update(head.subarray(0, 4)).digest()
      if (!digest.equals(file.read(start - MD5_BYTES, MD5_BYTES)))
        throw damaged(file, offset, "a record's size fails its checksum")
    }
    yield { offset, bytes: file.read(start, size) }
    offset = start + size
  }
}
