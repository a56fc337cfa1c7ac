import { LAST_ID } from '../../../formats/archive/message-id'
import { storedFormats } from '../../../formats/archive/payload'
import type { ArchiveKind } from '../../../formats/archive/settings'
import { type JidFormat, storeJid } from '../../../formats/archive/stored-jid'
import { type BareJid, formatBareJid, type Jid } from '../../../formats/xmpp/jid'
import type { Territory } from '../../../formats/xmpp/territory'
import { checkParts, DIGITS } from '../../../support/cursor'
import type { HostStep } from '../../archive-hosts'
import type {
  Count,
  Filter,
  Owners,
  Page,
  Place,
  Search,
  SearchResult,
  StoredMessage,
  Totals,
  Walk,
} from '../../archive-store'
import type { Database } from '../database'
import type { ArchiveTable, Position } from './archive-table'
import { nextHost } from './sql-hosts'
import { ARCHIVES_PER_STEP, namesOf, numbersOf } from './sql-owners'
import { type Row, type RowFilter, toMessage } from './sql-rows'

/** How the archives under a name store their JIDs. Undefined for an encoder of the operator's own. */
export type JidFormatOf = (domain: string) => Promise<JidFormat | undefined>

/** An empty number is the start. */
const START: Place = ['', '0']

export function positionAt(place: Place = START): Position | undefined {
  const [archive, id] = checkParts(place, /^\d{0,10}$/, new RegExp(`${DIGITS.source}|^${LAST_ID}$`))
  return archive ? { archive: Number(archive), id: BigInt(id ?? 0) } : undefined
}

export function placeOf(position: Position | undefined): Place | undefined {
  return position && [`${position.archive}`, `${position.id}`]
}

/** The reading half of an archive in SQL. It turns numbers into names. */
export class SqlReader {
  readonly backend = 'rdbms'
  readonly formats = storedFormats
  readonly senderField = 'sender_id'

  constructor(
    readonly kind: ArchiveKind,
    protected readonly database: Database,
    protected readonly table: ArchiveTable,
    protected readonly jidFormatOf: JidFormatOf,
  ) {}

  get name(): string {
    return this.database.name
  }

  async knows(territory: Territory): Promise<boolean> {
    return (await this.table.archives({ territory }, -1)).length > 0
  }

  async nextHost(after?: Place): Promise<HostStep> {
    return nextHost(this.database, after)
  }

  async scan(owners: Owners, { after, limit, shard }: Walk, belowId?: bigint): Promise<Page> {
    const { rows, examined, last } = await this.table.scan(owners, {
      after: positionAt(after),
      limit,
      filter: { shard, belowId },
      withDetails: true,
    })
    return { messages: await this.toMessages(rows), examined, next: placeOf(last) }
  }

  async latest(owner: BareJid, { party, ...search }: Search, limit: number): Promise<SearchResult> {
    const [archive] = await this.table.archives({ jid: owner }, -1)
    if (archive === undefined) return { messages: [], examined: 0 }
    const filter = { ...search, ...(party && (await this.partyFilter(owner, party))) }
    const { rows, examined, last } = await this.table.latest(archive, filter, limit)
    return { messages: await this.toMessages(rows), examined, lastId: last?.id }
  }

  async count(owners: Owners, filter: Filter, after?: Place): Promise<Count> {
    const { archives, next } = await this.nextArchives(owners, after)
    return { messages: next ? await this.table.count(archives, filter) : 0, next }
  }

  async totals(owners: Owners, after?: Place, limit?: number): Promise<Totals> {
    const { archives, next } = await this.nextArchives(owners, after, limit)
    if (!next) return { parts: [], finished: [], days: new Map() }
    const names = await namesOf(this.database, archives)
    const parts = (await this.table.totals(archives)).map(({ archive, ...sums }) => ({
      ...sums,
      owner: names.get(archive),
    }))
    return { parts, finished: parts, days: await this.table.countByDay(archives), next }
  }

  private async nextArchives(
    owners: Owners,
    after: Place | undefined,
    limit = ARCHIVES_PER_STEP,
  ): Promise<{ archives: number[]; next?: Place }> {
    const archives = await this.table.archives(
      owners,
      positionAt(after)?.archive ?? -1,
      Math.min(limit, ARCHIVES_PER_STEP),
    )
    const archive = archives.at(-1)
    return { archives, next: archive === undefined ? undefined : placeOf({ archive, id: 0n }) }
  }

  private async toMessages(rows: Row[]): Promise<StoredMessage[]> {
    const numbers = new Set<number>()
    for (const { archive, sender_id } of rows) numbers.add(Number(archive)).add(Number(sender_id ?? 0))
    const names = await namesOf(this.database, [...numbers])
    const formats = new Map<number, JidFormat | undefined>()
    if (this.kind === 'pm')
      for (const [number, { domain }] of names) formats.set(number, await this.jidFormatOf(domain))
    return rows.map((row) => toMessage(this.kind, row, names, formats.get(Number(row.archive))))
  }

  private async partyFilter(owner: BareJid, party: Jid): Promise<RowFilter> {
    if (this.kind === 'pm') {
      // Both spellings, since the setting may have changed, or may not be known.
      const formats: JidFormat[] = [(await this.jidFormatOf(owner.domain)) ?? 'rfc', 'rfc']
      const remoteBareJids = formats.map((format) => storeJid(format, owner, { ...party, resource: '' }))
      return { remoteBareJids, remoteResource: party.resource || undefined }
    }
    if (formatBareJid(party) === formatBareJid(owner)) return { nick: party.resource }
    return { sender: (await numbersOf(this.database, [party], false)).get(formatBareJid(party)) ?? -1 }
  }
}
