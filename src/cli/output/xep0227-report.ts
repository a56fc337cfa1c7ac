import type { Xep0227Kind } from '../../generated/types'
import { sum } from '../../support/lists'
import type { Counts } from '../../topics/account/xep0227/counts'
import type { OmissionTotal } from '../../topics/account/xep0227/omissions'
import type { View } from './view'

const kinds: Xep0227Kind[] = [
  'accounts',
  'contacts',
  'subscriptionRequests',
  'vCards',
  'privateStorage',
  'privacyLists',
  'offlineMessages',
  'archivedMessages',
]

export function describeOmission({ what, count, reason, users }: OmissionTotal): string {
  return `Left out ${what} (${count}): ${reason}. First in: ${users.join(', ')}.`
}

/** The result of an import or an export, with a column for each of `columns`, and how it is shown. */
export function xep0227Report(
  columns: Record<string, Counts>,
  leftOut: OmissionTotal[],
  notes: string[] = [],
) {
  const named = Object.entries(columns)
  const totals = named.map(([name, counts]) => [
    name,
    Object.fromEntries(kinds.map((kind) => [kind, counts.of(kind)])),
  ])
  const rows = [...new Set([...kinds, ...leftOut.map(({ what }) => what)])].map((what) => [
    what,
    ...named.map(([, counts]) => counts.of(what as Xep0227Kind)),
    sum(leftOut.map((each) => (each.what === what ? each.count : 0))),
  ])
  const table = { head: ['data', ...Object.keys(columns), 'leftOut'], rows }
  const prose = [...leftOut.map(describeOmission), ...notes]
  const view = (): View => ({ table, prose, plain: [...rows.map((row) => row.join(' ')), ...prose] })
  return { result: { ...Object.fromEntries(totals), leftOut }, presentation: { view, records: () => table } }
}
