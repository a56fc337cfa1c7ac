import { DIGITS } from '../../../support/cursor'
import { type Jid, splitJid, tryParseJid } from '../../xmpp/jid'
import { MAX_NAME_LENGTH } from '../../xmpp/name-length'
import { EXPORT_VERSION, type ExportRecord } from './export-format'

export interface ImportedLine {
  record: ExportRecord
  owner: Jid
  payload: Buffer
  from: Jid
  with?: Jid
}

const isText = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0')

function storedJid(value: unknown): Jid | undefined {
  const isJid =
    isText(value) && /^([^@/]*@)?[^@/]+(\/|$)/.test(value) && [...value].length <= 3 * MAX_NAME_LENGTH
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

  const owner = isText(record.archive) ? tryParseJid(record.archive) : undefined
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
  const [invalid] = Object.entries(validity).find(([, isValid]) => !isValid) ?? []
  return invalid || !owner || !from
    ? `its ${invalid} is missing or invalid`
    : { record, owner, payload, from, with: other }
}
