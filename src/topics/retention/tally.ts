import type { RetentionKind, RetentionOmission, RetentionPart, RetentionStep } from '../../generated/types'
import { sum } from '../../support/lists'
import type { Findings } from './run'

export type Totals = Omit<RetentionStep, 'asOf' | 'cursor'>

const plus = (a: number | null, b: number | null): number | null => (a === null || b === null ? null : a + b)

/** Adds up findings, of one step or of a whole run. Those of nothing are dropped. */
export class Tally {
  /** What was deleted, or would be. */
  count = 0
  private readonly parts = new Map<string, RetentionPart>()
  private readonly leftOut = new Map<string, RetentionOmission>()

  add({ parts = [], leftOut = [] }: Findings): void {
    for (const part of parts.filter(({ count, held }) => count + held > 0)) {
      const key = `${part.kind} ${part.scope}`
      const { count = 0, bytes = 0, held = 0 } = this.parts.get(key) ?? {}
      this.parts.set(key, {
        ...part,
        count: count + part.count,
        bytes: plus(bytes, part.bytes),
        held: held + part.held,
      })
      this.count += part.count
    }
    for (const omission of leftOut.filter(({ count }) => count !== 0)) {
      const key = `${omission.kind} ${omission.code} ${omission.scope}`
      const { count = 0 } = this.leftOut.get(key) ?? {}
      this.leftOut.set(key, { ...omission, count: plus(count, omission.count) })
    }
  }

  get totals(): Totals {
    const parts = [...this.parts.values()]
    const countOf = (...kinds: RetentionKind[]) =>
      sum(parts.filter(({ kind }) => kinds.includes(kind)).map(({ count }) => count))
    return {
      messages: countOf('chat', 'groupchat'),
      rows: countOf('inbox', 'offline'),
      objects: countOf('uploads'),
      bytes: parts.map(({ bytes }) => bytes).reduce(plus, 0),
      parts,
      leftOut: [...this.leftOut.values()],
    }
  }
}
