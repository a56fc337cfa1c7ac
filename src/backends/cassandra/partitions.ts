// Finding a table's partitions. Nothing but their tokens orders them, so a domain's are found by looking at all.
import { CtlError } from '../../support/errors'
import type { Shard } from '../archive-store'
import type { Session } from './session'

export interface Partition {
  token: bigint
  owner: string
  /** Empty for the first copy, and in a table that has no copies. */
  copy: string
}

export interface Listing {
  partitions: Partition[]
  /** The token to go on from. It tells a tenant nothing of the names that were passed over. */
  next?: bigint
}

export interface PartitionKey {
  table: string
  owner: string
  copy?: string
}

const PARTITIONS_PER_LISTING = 200
export const TOKEN = /^-?\d{1,39}$/

const tokenOf = ({ owner, copy }: PartitionKey): string => `token(${[owner, copy ?? []].flat().join(', ')})`

async function selectPartitions(
  session: Session,
  key: PartitionKey,
  tail: string,
  params: unknown[],
): Promise<Partition[]> {
  const columns = `${tokenOf(key)} AS position, ${key.owner} AS owner${key.copy ? `, ${key.copy} AS copy` : ''}`
  const rows = await session.rows<{ position: unknown; owner: string; copy?: string }>(
    `SELECT DISTINCT ${columns} FROM ${session.qualified(key.table)} ${tail}`,
    params,
  )
  return rows.map(({ position, owner, copy }) => {
    if (typeof position === 'bigint') return { token: position, owner, copy: copy ?? '' }
    throw new CtlError(
      'unsupported_archive',
      `${session.name} has an ordered partitioner, which ctl does not support.`,
    )
  })
}

/** Equal parts of Murmur3's ring. */
async function rangeOf(session: Session, { index, count }: Shard): Promise<{ first: bigint; last: bigint }> {
  const [local] = await session.rows<{ partitioner: string }>('SELECT partitioner FROM system.local', [], {
    asTheServer: true,
  })
  if (!local?.partitioner.endsWith('Murmur3Partitioner'))
    throw new CtlError(
      'invalid_shard',
      `${session.name} has ${local?.partitioner}. Shards need Murmur3Partitioner.`,
    )
  const start = (share: number) => (2n ** 64n * BigInt(share)) / BigInt(count) - 2n ** 63n
  return { first: start(index), last: start(index + 1) - 1n }
}

export async function listPartitions(
  session: Session,
  key: PartitionKey,
  from: bigint | undefined,
  shard?: Shard,
): Promise<Listing> {
  const range = shard && (await rangeOf(session, shard))
  const bounds = Object.entries({ '>=': from ?? range?.first, '<=': range?.last }).filter(
    ([, token]) => token !== undefined,
  )
  const where = bounds.map(([operator]) => `${tokenOf(key)} ${operator} ?`).join(' AND ')
  const partitions = await selectPartitions(
    session,
    key,
    `${where && `WHERE ${where}`} LIMIT ${PARTITIONS_PER_LISTING}`,
    bounds.map(([, token]) => token),
  )
  const next = partitions[PARTITIONS_PER_LISTING - 1]?.token
  // Two keys may share a token, so all that have the last one come with the next listing.
  return { partitions: partitions.filter(({ token }) => token !== next), next }
}

/** It needs the index on the owner. */
export function partitionsOf(session: Session, key: PartitionKey, owner: string): Promise<Partition[]> {
  return selectPartitions(session, key, `WHERE ${key.owner} = ?`, [owner])
}
