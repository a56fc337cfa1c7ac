// Going through documents by owner and id, with search_after. Unlike a scroll, it leaves nothing open on the server.
import { createHash } from 'node:crypto'
import { formatBareJid } from '../../formats/xmpp/jid'
import { ANY_TEXT, checkParts, SIGNED_DIGITS } from '../../support/cursor'
import type { Owners, Shard, Walk } from '../archive-store'
import { hostsIn, type Rows, readCautiously } from '../archive-walks'
import { type Document, toDocument } from './documents'
import type { MessageIndex } from './message-index'

const OWNERS_PER_LISTING = 1000
/** Each request takes time for every document that it matches, so a step looks no further ahead than this many. */
const DOCUMENTS_PER_WINDOW = 50_000
/** Within the default of index.max_result_window. */
export const MAX_HITS = 10_000

export function ownedBy(
  { kind, layout: { owner } }: MessageIndex,
  { jid, territory, orphans }: Owners,
): object[] {
  if (jid) return [{ term: { [owner]: formatBareJid(jid) } }]
  if (!territory && !orphans) return []
  const hosts = territory ? hostsIn(territory, kind) : []
  const underHosts = hosts.map((host) => ({ wildcard: { [owner]: `*@${host.replace(/[*?\\]/g, '\\$&')}` } }))
  return [{ bool: { should: [{ terms: { [owner]: hosts } }, ...underHosts], minimum_should_match: 1 } }]
}

function isInShard(owner: string, shard: Shard | undefined): boolean {
  return !shard || createHash('sha256').update(owner).digest().readUInt32BE() % shard.count === shard.index
}

type Bucket = { key: string; doc_count: number }

/** The first of them, up to the one with which they have that many documents. */
function upTo(buckets: Bucket[], documents: number): Bucket[] {
  let total = 0
  const last = buckets.findIndex(({ doc_count }) => {
    total += doc_count
    return total >= documents
  })
  return last < 0 ? buckets : buckets.slice(0, last + 1)
}

/**
 * `fields` are those of the source to read, beside the key. A place is an owner, the last id read of theirs or nothing
 * if that was all, and the window's last owner.
 */
export async function walkDocuments(
  index: MessageIndex,
  filter: object[],
  fields: string[],
  walk: Walk,
): Promise<Rows<Document>> {
  const field = index.layout.owner
  if (!walk.after) await index.refresh()
  let windowEnd = ''
  const placeAfter = ({ owner, id }: Document) => [owner, `${id}`, windowEnd]

  async function read(after: string[] | undefined, limit: number): Promise<Rows<Document>> {
    const [owner = '', id = '', until = ''] = after
      ? checkParts(after, ANY_TEXT, new RegExp(`^$|${SIGNED_DIGITS.source}`), ANY_TEXT)
      : []
    // In 5.6, nothing is greater than the empty string.
    const range = { [id ? 'gte' : 'gt']: owner || undefined, lte: until || undefined }
    const listed = await index.owners([...filter, { range: { [field]: range } }], OWNERS_PER_LISTING)
    const window = upTo(listed, DOCUMENTS_PER_WINDOW)
    windowEnd = window.at(-1)?.key ?? until

    const ours = window.filter(({ key }) => isInShard(key, walk.shard))
    // Some documents of the owner that we are at have been read, so theirs do not count.
    const taken = upTo(ours, limit + (ours[0]?.key === owner ? ours[0].doc_count : 0))
    const hits =
      taken.length === 0
        ? []
        : await index.find([...filter, { terms: { [field]: taken.map(({ key }) => key) } }], {
            size: limit,
            _source: [field, 'mam_id', ...fields],
            sort: [{ [field]: 'asc' }, { mam_id: 'asc' }],
            search_after: id ? [owner, BigInt(id)] : undefined,
          })
    const rows = hits.map(toDocument)
    if (rows.length === limit) return { rows, next: placeAfter(rows[limit - 1] as Document) }
    if (taken.length < ours.length) return { rows, next: [(taken.at(-1) as Bucket).key, '', windowEnd] }
    const isAll = !until && listed.length < OWNERS_PER_LISTING && window.length === listed.length
    return { rows, next: isAll ? undefined : [windowEnd, '', ''] }
  }

  return readCautiously({ ...walk, limit: Math.min(walk.limit, MAX_HITS) }, read, placeAfter)
}
