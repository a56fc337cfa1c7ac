import { DIGITS } from '../../../support/cursor'
import { rememberLast } from '../../../support/remember'
import { type Jid, splitJid, tryParseJid } from '../../xmpp/jid'
import { MAX_NAME_LENGTH } from '../../xmpp/name-length'
import type { MessageDetails } from '../details'
import { EXPORT_VERSION, type ExportRecord } from './export-format'

export interface ImportedLine {
  /** Without the long texts, which would stay in memory with it. */
  record: Pick<ExportRecord, 'kind' | 'backend' | 'archive' | 'id' | keyof MessageDetails>
  owner: Jid
  payload: Buffer
  from: Jid
  with?: Jid
}

const isText = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0')

const MAX_JID_LENGTH = 3 * MAX_NAME_LENGTH
// An export has each archive's lines together.
const ownerOf = rememberLast(tryParseJid)

function storedJid(value: unknown): Jid | undefined {
  const isJid =
    isText(value) &&
    /^([^@/]*@)?[^@/]+(\/|$)/.test(value) &&
    (value.length <= MAX_JID_LENGTH || [...value].length <= MAX_JID_LENGTH)
  return isJid ? splitJid(value) : undefined
}

/** Gives the line's content, or what is wrong with it. */
export function readExportLine(line: string): ImportedLine | string {
  let record: ExportRecord
  try {
    record = JSON.parse(line)
  } catch {
    return 'it is not JSON, or is cut off'
  }
  if (typeof record?.version !== 'number') return 'it is not a line of `ctl mam export`'
  if (record.version > EXPORT_VERSION) return 'it was exported by a later ctl'

  const owner = isText(record.archive) ? ownerOf(record.archive) : undefined
  const [from, other] = [storedJid(record.from), storedJid(record.with)]
  const payload = Buffer.from(`${record.payload}`, 'base64')
  const isPm = record.kind === 'pm'
  const validity = {
    kind: isPm || record.kind === 'muc',
    archive: owner && !owner.resource,
    id: isText(record.id) && DIGITS.test(record.id),
    from,
    with: other ?? (!isPm && record.with === null),
    direction: !isPm || record.direction === 'I' || record.direction === 'O',
    originId: record.originId === null || isText(record.originId),
    searchBody: record.searchBody === null || isText(record.searchBody),
    payload: payload.toString('base64') === record.payload,
  }
  for (const field in validity)
    if (!validity[field as keyof typeof validity]) return `its ${field} is missing or invalid`
  const { kind, backend, archive, id, direction, isGroupchat, originId, searchBody } = record
  return {
    record: { kind, backend, archive, id, direction, isGroupchat, originId, searchBody },
    owner: owner as Jid,
    payload,
    from: from as Jid,
    with: other,
  }
}
