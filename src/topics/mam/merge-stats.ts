import type { ArchiveStats, DomainArchiveStats, MonthCount } from '../../generated/types'
import { byCodePoint } from '../../support/words'

export type Stats = Omit<ArchiveStats, 'cursor'>

const LARGEST_SHOWN = 10
const sums = ['messages', 'bytes', 'xml', 'eterm', 'compressed'] as const

function combine<Item>(
  items: Item[],
  keyOf: (item: Item) => string,
  add: (total: Item, item: Item) => Item,
): Item[] {
  const totals = new Map<string, Item>()
  for (const item of items) {
    const total = totals.get(keyOf(item))
    totals.set(keyOf(item), total ? add(total, item) : item)
  }
  return [...totals].sort(([a], [b]) => byCodePoint(a, b)).map(([, total]) => total)
}

function addDomain(total: DomainArchiveStats, item: DomainArchiveStats): DomainArchiveStats {
  return {
    ...total,
    ...Object.fromEntries(sums.map((name) => [name, total[name] + item[name]])),
    oldest: byCodePoint(item.oldest, total.oldest) < 0 ? item.oldest : total.oldest,
    newest: byCodePoint(item.newest, total.newest) > 0 ? item.newest : total.newest,
  }
}

export function mergeStats(...parts: Stats[]): Stats {
  const addMonth = (total: MonthCount, { messages }: MonthCount) => ({
    ...total,
    messages: total.messages + messages,
  })
  return {
    domains: combine(
      parts.flatMap(({ domains }) => domains),
      ({ domain, kind }) => `${domain} ${kind}`,
      addDomain,
    ),
    months: combine(
      parts.flatMap(({ months }) => months),
      ({ month }) => month,
      addMonth,
    ),
    largest: parts
      .flatMap(({ largest }) => largest)
      .sort((a, b) => b.bytes - a.bytes)
      .slice(0, LARGEST_SHOWN),
  }
}
