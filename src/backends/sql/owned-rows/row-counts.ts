import type { TableRows } from '../../../generated/types'

export function addRows(counts: TableRows[]): TableRows[] {
  const totals = new Map<string, number>()
  for (const { table, rows } of counts) totals.set(table, (totals.get(table) ?? 0) + rows)
  return [...totals].map(([table, rows]) => ({ table, rows })).filter(({ rows }) => rows > 0)
}

export function rowsBeyond(counts: TableRows[], base: TableRows[]): TableRows[] {
  return addRows([...counts, ...base.map(({ table, rows }) => ({ table, rows: -rows }))])
}
