import { sql } from 'kysely'
import type { Condition } from './engines/engine'

/** The text counts as it is, with any % or _. On MySQL, case and accents do not count. */
export function hasText(column: string, text: string, where: 'atStart' | 'anywhere'): Condition {
  const pattern = `${where === 'anywhere' ? '%' : ''}${text.replace(/[!%_]/g, '!$&')}%`
  return sql`${sql.ref(column)} LIKE ${pattern} ESCAPE '!'`
}
