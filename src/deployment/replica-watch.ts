import type { Database } from '../backends/sql/database'
import { type ReplicaState, type Replication, stateOfReplica } from '../backends/sql/replication'
import { CtlError, isUnreachable } from '../support/errors'

interface Mark {
  position: bigint
  at: number
}

/**
 * Tells when a replica is too far behind. A standby is as far behind as the oldest position is old that the primary
 * was seen at and that it has not replayed. PostgreSQL's own figure alone stands still while a standby is stuck.
 */
export class ReplicaWatch {
  /** By primary, oldest first. */
  private readonly marks = new Map<string, Mark[]>()
  private readonly seen = new Set<string>()

  constructor(
    private readonly maxLagMs: number,
    private readonly readPrimaries: () => Promise<Replication[]>,
    /** With any, the replicas that the primaries list are not watched. */
    private readonly named: Database[] = [],
  ) {}

  /** Undefined if all are near enough. It throws if there is nothing to watch. */
  async lagging(): Promise<string | undefined> {
    const primaries = await this.readPrimaries()
    for (const primary of primaries) this.mark(primary)
    const lags = new Map<string, number | undefined>()
    for (const primary of this.named.length > 0 ? [] : primaries)
      for (const replica of primary.replicas) lags.set(replica.name, this.lagOf(replica, primary))
    for (const database of this.named) lags.set(database.name, await this.lagOfNamed(database, primaries))

    for (const name of lags.keys()) this.seen.add(name)
    if (this.seen.size === 0)
      throw new CtlError(
        'no_replicas',
        `--maxLag has no replica to watch: ${primaries.map(({ database }) => database).join(' and ') || 'the target'} shows none. Give --replica URL. A PostgreSQL primary shows them to a user with the role pg_monitor.`,
      )
    for (const name of this.seen) {
      const lag = lags.get(name)
      if (lag === undefined) return `the replica ${name} is gone, or does not replicate`
      if (lag > this.maxLagMs) return `the replica ${name} is more than ${this.maxLagMs / 1000} s behind`
    }
    return undefined
  }

  private mark({ database, position }: Replication): void {
    if (position === null) return
    const now = performance.now()
    const marks = this.marks.get(database) ?? []
    if (marks.at(-1)?.position !== BigInt(position)) marks.push({ position: BigInt(position), at: now })
    // Of those that are too old, the newest decides.
    const lastTooOld = marks.findLastIndex(({ at }) => now - at > this.maxLagMs)
    this.marks.set(database, marks.slice(Math.max(0, lastTooOld)))
  }

  private lagOf({ position, secondsBehind }: ReplicaState, primary?: Replication): number | undefined {
    if (position === null) return secondsBehind === null ? undefined : secondsBehind * 1000
    const marks = this.marks.get(primary?.database ?? '') ?? []
    const missed = marks.find((mark) => mark.position > BigInt(position))
    return missed ? Math.max(performance.now() - missed.at, (secondsBehind ?? 0) * 1000) : 0
  }

  private async lagOfNamed(database: Database, primaries: Replication[]): Promise<number | undefined> {
    const replica = await stateOfReplica(database).catch((error) => {
      if (!isUnreachable(error) || !this.seen.has(database.name)) throw error
    })
    if (!replica) return undefined
    const primary = primaries.find(({ cluster, position }) => position && cluster === replica.cluster)
    if (replica.cluster && !primary)
      throw new CtlError(
        'not_a_replica',
        `${database.name} is a standby of another database. Check --replica.`,
      )
    return this.lagOf(replica, primary)
  }
}
