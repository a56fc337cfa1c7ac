import type { Xep0227Count, Xep0227Kind } from '../../../generated/types'

export class Counts {
  private readonly byKind = new Map<Xep0227Kind, number>()

  add(kind: Xep0227Kind, count = 1): void {
    this.byKind.set(kind, this.of(kind) + count)
  }

  addAll(items: { kind: Xep0227Kind; count?: number }[]): void {
    for (const { kind, count } of items) this.add(kind, count)
  }

  of(kind: Xep0227Kind): number {
    return this.byKind.get(kind) ?? 0
  }

  get list(): Xep0227Count[] {
    return [...this.byKind].map(([kind, count]) => ({ kind, count }))
  }
}
