import type { StoredFormat } from '../../formats/archive/payload'
import type { ArchiveKind } from '../../formats/archive/settings'
import { type BareJid, formatBareJid, formatJid, type Jid, splitJid } from '../../formats/xmpp/jid'
import type { Territory } from '../../formats/xmpp/territory'
import { CtlError } from '../../support/errors'
import { chunksOf } from '../../support/lists'
import type { HostStep } from '../archive-hosts'
import type { RowsStep, StandaloneStore } from '../archive-server'
import type {
  AddOptions,
  Count,
  Filter,
  MessageKey,
  NewMessage,
  Owners,
  Page,
  Place,
  Refusal,
  Revision,
  Search,
  SearchResult,
  StoredMessage,
  Totals,
  Walk,
} from '../archive-store'
import { byArchive, CAUTIOUS_ROWS, sortOut, totalsByScan, withinPage } from '../archive-walks'
import type { Client } from './client'
import { type Document, documentId, toDocument, toMessage, toSource } from './documents'
import { nextHost } from './hosts'
import { layouts } from './layout'
import { type Action, MessageIndex } from './message-index'
import { MAX_HITS, ownedBy, walkDocuments } from './walk'

const MESSAGE_FIELDS = ['remote', 'source_jid', 'from_jid', 'message']
const ROWS_PER_PERSONAL_PAGE = 500
/** Each may be three clauses, and a query has at most 1,024. */
const KEYS_PER_SEARCH = 300

const withoutSender = { bool: { must_not: { exists: { field: 'from_jid' } } } }
const idRange = (fromId: bigint | undefined, belowId: bigint | undefined): object[] =>
  fromId === undefined && belowId === undefined ? [] : [{ range: { mam_id: { gte: fromId, lt: belowId } } }]
const targetOf = ({ hit: { _index, _id } }: Pick<Document, 'hit'>): Action['target'] => ({ _index, _id })

function sentBy(index: MessageIndex, sender: BareJid): object {
  const field = index.has('from_jid') ? index.exactField('from_jid') : 'from_jid'
  if (!field) throw index.wrongMapping('from_jid must be a keyword')
  return { term: { [field]: formatBareJid(sender) } }
}

function withParty(index: MessageIndex, owner: BareJid, party: Jid): object {
  if (index.kind === 'pm') return { term: { remote: formatBareJid(party) } }
  return formatBareJid(party) === formatBareJid(owner)
    ? { term: { source_jid: formatJid(party) } }
    : sentBy(index, party)
}

export class ElasticStore implements StandaloneStore {
  readonly backend = 'elasticsearch'
  readonly formats: StoredFormat[] = ['xml']
  readonly senderField = 'from_jid'
  readonly name: string
  readonly table: string
  private opened?: Promise<MessageIndex>

  constructor(
    private readonly client: Client,
    readonly kind: ArchiveKind,
  ) {
    this.name = client.name
    this.table = `elasticsearch:${layouts[kind].index}`
  }

  async knows(territory: Territory): Promise<boolean> {
    return (await this.count({ territory }, {})).messages > 0
  }

  async nextHost(after?: Place): Promise<HostStep> {
    return nextHost(await this.open(), after)
  }

  async scan(owners: Owners, walk: Walk, belowId?: bigint): Promise<Page> {
    const index = await this.open()
    const filter = [...ownedBy(index, owners), ...idRange(undefined, belowId)]
    const { rows, next } = await walkDocuments(index, filter, MESSAGE_FIELDS, walk)
    return { messages: rows.map((row) => toMessage(this.kind, row)), examined: rows.length, next }
  }

  /** The words are left to the caller. The index has stems, which would find other messages than on any other backend. */
  async latest(owner: BareJid, { party, fromId, belowId }: Search, wanted: number): Promise<SearchResult> {
    const index = await this.open()
    await index.refresh()
    const size = Math.min(wanted, CAUTIOUS_ROWS)
    const filter = [
      ...ownedBy(index, { jid: owner }),
      ...idRange(fromId, belowId),
      ...(party ? [withParty(index, owner, party)] : []),
    ]
    const hits = await index.find(filter, {
      size,
      _source: [index.layout.owner, 'mam_id', ...MESSAGE_FIELDS],
      sort: [{ mam_id: 'desc' }],
    })
    const examined = withinPage(hits.map(toDocument)).map((each) => toMessage(this.kind, each))
    const isWanted = (message: StoredMessage) =>
      this.kind === 'muc' || !party?.resource || message.with === formatJid(party)
    const isAll = examined.length === hits.length && hits.length < size
    return {
      messages: examined.filter(isWanted),
      examined: examined.length,
      lastId: isAll ? undefined : examined.at(-1)?.id,
    }
  }

  async count(owners: Owners, filter: Filter): Promise<Count> {
    const index = await this.open()
    if (filter.formats && !filter.formats.includes('xml')) return { messages: 0 }
    await index.refresh()
    const conditions = [
      ...ownedBy(index, owners),
      ...idRange(undefined, filter.belowId),
      ...(filter.withoutSender ? [withoutSender] : []),
    ]
    return { messages: await index.count(conditions) }
  }

  totals(owners: Owners, after?: Place, limit?: number): Promise<Totals> {
    return totalsByScan(this, owners, after, limit)
  }

  async delete(owners: Owners, belowId: bigint | undefined, walk: Walk): Promise<Count> {
    const index = await this.open()
    const { rows, next } = await walkDocuments(
      index,
      [...ownedBy(index, owners), ...idRange(undefined, belowId)],
      [],
      walk,
    )
    const messages = await index.bulk(rows.map((row) => ({ verb: 'delete', target: targetOf(row) })))
    if (!next) await index.refresh()
    return { messages, next }
  }

  /** By their fields, since a document that MongooseIM did not write may have any id. */
  async deleteEach(messages: MessageKey[]): Promise<number> {
    const index = await this.open()
    let deleted = 0
    for (const chunk of chunksOf(messages, KEYS_PER_SEARCH)) {
      const should = byArchive(chunk).map(([owner, group]) => ({
        bool: {
          filter: [
            { term: { [index.layout.owner]: owner } },
            { terms: { mam_id: group.map(({ id }) => id) } },
          ],
        },
      }))
      if (should.length === 0) continue
      const filter = [{ bool: { should, minimum_should_match: 1 } }]
      const hits = await index.find(filter, { size: MAX_HITS, _source: false })
      deleted += await index.bulk(hits.map((hit) => ({ verb: 'delete', target: targetOf({ hit }) })))
    }
    if (messages.length > 0) await index.refresh()
    return deleted
  }

  async add(messages: NewMessage[], { dryRun, after }: AddOptions): Promise<number> {
    await after
    const index = await this.open()
    if (this.kind === 'muc' && !index.has('from_jid') && messages.some((message) => message.with))
      throw new CtlError(
        'column_missing',
        `${index.layout.index} has no from_jid, which these messages need. Run \`ctl mam migrateSenders\` first.`,
      )
    const actions = byArchive(messages).flatMap(([owner, group]) =>
      group.map(
        (message): Action => ({
          verb: 'create',
          target: { _id: documentId(owner, message.id) },
          body: toSource(this.kind, owner, message),
        }),
      ),
    )
    if (!dryRun) return index.bulk(actions)
    await index.refresh()
    return (
      actions.length - (await index.count([{ ids: { values: actions.map(({ target }) => target._id) } }]))
    )
  }

  async rewrite(): Promise<Revision> {
    throw new CtlError('unsupported_format', `${this.name} holds only XML.`)
  }

  async prepareSenders(): Promise<void> {
    const index = await this.open()
    if (!index.has('from_jid')) await index.addField('from_jid', layouts.muc.properties.from_jid)
  }

  async fillSenders(
    owners: Owners,
    walk: Walk,
    find: (payload: Buffer) => BareJid | Refusal,
  ): Promise<Revision> {
    const index = await this.open()
    const { rows, next } = await walkDocuments(
      index,
      [...ownedBy(index, owners), withoutSender],
      ['message'],
      walk,
    )
    const { accepted, refused } = sortOut(rows, find)
    // An update, unlike indexing the document anew, does not bring back one that was deleted meanwhile.
    const changed = await index.bulk(
      accepted.map(({ row, value }) => ({
        verb: 'update',
        target: targetOf(row),
        body: { doc: { from_jid: formatBareJid(value) } },
      })),
    )
    const problems = refused.map(({ row, refusal }) => ({
      owner: splitJid(row.owner),
      id: row.id,
      ...refusal,
    }))
    return { examined: rows.length, changed, missed: accepted.length - changed, problems, next }
  }

  async finishSenders(): Promise<void> {
    await (await this.open()).refresh()
  }

  async writtenBy(sender: BareJid, rooms: Owners, after?: Place): Promise<Page> {
    const index = await this.open()
    const filter = [sentBy(index, sender), ...ownedBy(index, rooms)]
    const { rows, next } = await walkDocuments(index, filter, MESSAGE_FIELDS, {
      after,
      limit: ROWS_PER_PERSONAL_PAGE,
    })
    return { messages: rows.map((row) => toMessage(this.kind, row)), examined: rows.length, next }
  }

  async mayLackSenders(): Promise<boolean> {
    return (await this.count({}, { withoutSender: true })).messages > 0
  }

  async extras(): Promise<RowsStep> {
    return { rows: [] }
  }

  open(): Promise<MessageIndex> {
    this.opened ??= MessageIndex.open(this.client, this.kind)
    return this.opened
  }
}
