import type { StandaloneStore } from '../../backends/archive-server'
import { roomsThatGo } from '../../backends/sql/owned-rows/kinds/rooms'
import {
  countRows,
  type Removal,
  removeUserRows,
  scopeOf,
  sumOver,
  withSubject,
} from '../../backends/sql/owned-rows/removal'
import { addRows, rowsBeyond } from '../../backends/sql/owned-rows/row-counts'
import type { Person } from '../../backends/sql/owned-rows/scope'
import { hasRoomRow } from '../../backends/sql/rooms'
import { type BareJid, formatBareJid } from '../../formats/xmpp/jid'
import type { TableRows } from '../../generated/types'
import { serversInUse, standaloneStores } from '../archives/servers'
import type { Call } from '../call'
import { groupchatOf, wholeArchive } from './standalone-archives'

/** What is stored of one person: their rows in some SQL databases, and their messages in some archive servers. */
export class Holdings {
  constructor(
    private readonly call: Call,
    readonly person: Person,
    readonly removals: Removal[],
    readonly archives: StandaloneStore[],
    /** The rooms that were seen to have no other member, by their JIDs. */
    private readonly lonely = new Map<string, BareJid>(),
  ) {}

  get isEmpty(): boolean {
    return this.removals.length + this.archives.length === 0
  }

  with(change: Partial<Person>): Holdings {
    return new Holdings(
      this.call,
      { ...this.person, ...change },
      withSubject(this.removals, change),
      this.archives,
      this.lonely,
    )
  }

  async count(): Promise<TableRows[]> {
    return addRows([...(await sumOver(this.removals, countRows)), ...(await this.inArchives(false))])
  }

  /** What the person has in the rooms and nodes of other domains than the caller's. */
  async countOutOfBounds(): Promise<TableRows[]> {
    if (!this.person.within) return []
    return rowsBeyond(
      await this.with({ erase: true, within: undefined }).count(),
      await this.with({ erase: true }).count(),
    )
  }

  /** SQL comes last: while the account is there, a removal that failed can be run again. */
  async remove(): Promise<TableRows[]> {
    const archived = await this.inArchives(true)
    return addRows([...(await sumOver(this.removals, removeUserRows)), ...archived])
  }

  private async inArchives(remove: boolean): Promise<TableRows[]> {
    const { user, erase } = this.person
    const rows = []
    for (const store of this.archives.filter(({ kind }) => kind === 'pm'))
      rows.push(...(await wholeArchive(store, { jid: user }, remove)))
    const emptied = await this.emptiedRooms()
    for (const { store, room } of emptied) rows.push(...(await wholeArchive(store, { jid: room }, remove)))
    const isCounted = new Set(emptied.map(({ room }) => formatBareJid(room)))
    for await (const { store, messages } of groupchatOf(erase ? this.archives : [], this.person)) {
      if (remove) await store.deleteEach(messages)
      rows.push({
        table: store.table,
        rows: messages.filter(({ owner }) => !owner || !isCounted.has(formatBareJid(owner))).length,
      })
    }
    return rows
  }

  /** A MUC Light room goes with its last member. It may be another host type's, and so in another server. */
  private async emptiedRooms(): Promise<{ store: StandaloneStore; room: BareJid }[]> {
    const { deployment } = this.call
    if ((await serversInUse(deployment)).length === 0) return []
    const rooms: BareJid[] = []
    for (const removal of this.removals) rooms.push(...(await roomsThatGo(await scopeOf(removal, true))))
    // A node has destroyed them meanwhile, and may have archived that after it removed their messages.
    for (const room of this.lonely.values()) {
      const rows = await Promise.all(
        this.removals.map(({ database }) => hasRoomRow(database, 'muc_light_rooms', room)),
      )
      if (!rows.includes(true)) rooms.push(room)
    }
    for (const room of rooms) this.lonely.set(formatBareJid(room), room)
    const stores = rooms.length > 0 ? await standaloneStores(deployment) : []
    return stores
      .filter(({ kind }) => kind === 'muc')
      .flatMap((store) => rooms.map((room) => ({ store, room })))
  }
}
