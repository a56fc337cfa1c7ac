import type { RetentionOmission } from '../../generated/types'
import { counted, describeBytes } from '../../support/words'
import type { Totals } from './tally'

export function describeTotals({ messages, rows, objects, bytes }: Totals): string {
  const size = bytes ? ` (${describeBytes(bytes)})` : ''
  return `${counted(messages, 'archived message')}, ${counted(rows, 'inbox or offline row')} and ${counted(objects, 'upload')}${size}`
}

export function describeOmission({ kind, scope, count, message }: RetentionOmission): string {
  return `Left out: ${kind} of ${scope}${count === null ? '' : ` (${count.toLocaleString('en-US')})`}. ${message}`
}
