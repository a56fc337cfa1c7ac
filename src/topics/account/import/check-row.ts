import { prepareDomain, prepareUser } from '../../../formats/xmpp/jid'
import { fitsNameColumn, MAX_NAME_LENGTH } from '../../../formats/xmpp/name-length'
import { parseScram } from '../../../formats/xmpp/scram'
import type { ImportRow, ImportRowResult } from '../../../generated/types'
import { messageOf } from '../../../support/errors'

export interface CheckedRow extends ImportRow {
  jid: string
}

/** What can be checked without knowing the domain's settings. No problem quotes a cell. */
export function checkRow(row: ImportRow): CheckedRow | ImportRowResult {
  let [username, domain] = ['', '']
  try {
    username = prepareUser(row.username)
    domain = prepareDomain(row.domain)
  } catch (error) {
    return { outcome: 'invalidJID', jid: null, problem: messageOf(error).replace(/^The (.*)\.$/, 'the $1') }
  }
  const jid = `${username}@${domain}`
  if (!fitsNameColumn(username)) {
    return { outcome: 'invalidJID', jid, problem: `the user name is over ${MAX_NAME_LENGTH} characters long` }
  }
  if (row.passDetails && !parseScram(row.passDetails)) {
    return { outcome: 'invalidRecord', jid, problem: 'the stored hash is damaged' }
  }
  if (!row.passDetails && row.password === '')
    return { outcome: 'emptyPassword', jid, problem: 'the password is empty' }
  return { ...row, username, domain, jid }
}
