// What the rows that a table has already get in a column that is new.
import { sql } from 'kysely'
import { type ColumnLayout, columnIn } from '../layouts/layout'
import { senderStep } from './senders'
import type { Move, Step } from './step'

export interface DataMove {
  /** A default to add the column with, so that no row is written, and the old server can go on inserting. */
  initial?: string
  /** It is added anew, because a column of that name meant something else. */
  replaces?: boolean
  /** The step that gives rows their value, if any may lack it. */
  fill?: Step
  fillsEveryRow?: boolean
  /** The column that `fill` reads, and that goes afterwards. */
  source?: string
  /** What a row will hold, as SQL that works on the table as it is now. */
  value?: string
  /** Whether it has rows to fill from --domain. */
  needsDomain?(): Promise<boolean>
}

/** `set` must make `where` false. `isAdded` is for a column that `where` cannot be asked of yet. */
export function fillStep(
  move: Move,
  summary: string,
  set: string,
  where: string,
  traits: Partial<Step> & { isAdded?: boolean } = {},
): Step {
  const update = `UPDATE ${move.name} SET ${set} WHERE`
  // A ctid is unique only within one partition, so the condition is repeated.
  const some = (size: number) =>
    move.isMysql
      ? `${update} ${where} LIMIT ${size}`
      : `${update} ctid = ANY (ARRAY(SELECT ctid FROM ${move.name} WHERE ${where} LIMIT ${size})) AND (${where})`
  return {
    table: move.table,
    summary,
    statements: [[`${update} ${where}`]],
    blocks: 'never',
    isNeeded: () => move.hasRows(traits.isAdded ? undefined : where),
    async batch(_after, size) {
      const rows = await move.changeRows(sql.raw(some(size)))
      return { rows, next: rows > 0 ? [] : undefined }
    },
    ...traits,
  }
}

/** Whatever type a half-done migration has given the column. */
const asText = (move: Move, column: string): string => `CAST(${column} AS ${move.isMysql ? 'CHAR' : 'text'})`

/** Until 5.0.0 a database had one domain, and its rows did not name it. */
function server(move: Move, actual: ColumnLayout | undefined): DataMove {
  const domain = `'${move.domain ?? ''}'`
  // In rosterusers it was a flag, always N.
  const replaces = actual?.type.endsWith('(1)')
  if (!actual || replaces)
    return { initial: domain, replaces, value: domain, needsDomain: () => move.hasRows() }
  const isUnfilled = `server IS NULL OR server IN (''${move.table === 'rosterusers' ? ", 'N'" : ''})`
  return {
    fill: move.domain
      ? fillStep(move, 'Give its rows their domain', `server = ${domain}`, isUnfilled, {
          needsStop: actual.nullable && actual.default === undefined,
        })
      : undefined,
    value: `CASE WHEN ${isUnfilled} THEN ${domain} ELSE server END`,
    needsDomain: () => move.hasRows(isUnfilled),
  }
}

function box(move: Move, actual: ColumnLayout | undefined): DataMove {
  if (columnIn(move.found, 'archive')) {
    const where = `${asText(move, 'archive')} IN ('true', '1', 'archive') AND coalesce(box, 'inbox') = 'inbox'`
    return {
      source: 'archive',
      fill: fillStep(move, 'Put archived conversations in their box', "box = 'archive'", where, {
        needsStop: true,
        isAdded: !actual,
      }),
    }
  }
  // MongooseIM's script for MySQL renames the column first, and sets its default last.
  const set = "box = CASE box WHEN '1' THEN 'archive' ELSE 'inbox' END"
  return actual && actual.default === undefined
    ? { fill: fillStep(move, 'Name the boxes', set, "box IN ('0', '1')") }
    : {}
}

function status(move: Move, actual: ColumnLayout | undefined): DataMove {
  if (!columnIn(move.found, 'enabled')) return {}
  const where = `${asText(move, 'enabled')} IN ('false', '0') AND coalesce(status, 1) = 1`
  return {
    source: 'enabled',
    fill: fillStep(move, 'Keep disabled domains disabled', 'status = 0', where, {
      needsStop: true,
      isAdded: !actual,
    }),
  }
}

/** from_jid is a bare JID, and a domain's own has no @. */
function markerSender(part: 'luser' | 'lserver') {
  return (move: Move, actual: ColumnLayout | undefined): DataMove => {
    if (!columnIn(move.found, 'from_jid')) return {}
    const at = "position('@' IN from_jid)"
    const value =
      part === 'luser' ? `substr(from_jid, 1, greatest(${at} - 1, 0))` : `substr(from_jid, ${at} + 1)`
    const where = `${part} IS NULL OR (${part} = '' AND ${value} <> '')`
    return {
      source: 'from_jid',
      value,
      fill: fillStep(move, `Take ${part} from from_jid`, `${part} = ${value}`, where, {
        needsStop: true,
        isAdded: !actual,
      }),
    }
  }
}

const moves: Record<string, (move: Move, actual: ColumnLayout | undefined) => DataMove> = {
  'mam_muc_message.sender_id': (move, actual) => ({
    initial: '0',
    fill: senderStep(move, actual),
    fillsEveryRow: true,
  }),
  // As in MongooseIM's own migration, the messages from before count as not groupchat.
  'mam_message.is_groupchat': () => ({ initial: 'false' }),
  'inbox.box': box,
  'domain_settings.status': status,
  'smart_markers.luser': markerSender('luser'),
  'smart_markers.lserver': markerSender('lserver'),
}

/** The tables that got their `server` in 5.0.0. */
export const TABLES_OF_ONE_DOMAIN = [
  'users',
  'last',
  'privacy_default_list',
  'privacy_list',
  'private_storage',
  'roster_version',
  'rostergroups',
  'rosterusers',
]

export function dataMoveOf(move: Move, { name, type }: ColumnLayout): DataMove {
  const actual = columnIn(move.found, name)
  if (name === 'server' && !type.endsWith('(1)') && TABLES_OF_ONE_DOMAIN.includes(move.table))
    return server(move, actual)
  return moves[`${move.table}.${name}`]?.(move, actual) ?? {}
}
