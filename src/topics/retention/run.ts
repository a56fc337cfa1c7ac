import type { Place, Step } from '../../backends/archive-store'
import type { Call } from '../../deployment/call'
import type { Policy } from '../../formats/retention/policy'
import type { RetentionOmission, RetentionPart } from '../../generated/types'
import type { Claims } from './claims'

/** What every part of one step works with. */
export interface Run {
  call: Call
  policy: Policy
  claims: Claims
  /** In microseconds. */
  asOf: bigint
  limit: number
  isApplying: boolean
}

export interface Findings extends Step {
  parts?: RetentionPart[]
  leftOut?: RetentionOmission[]
}

/** One kind of data in one place. */
export interface Section {
  name: string
  step(after: Place | undefined): Promise<Findings>
}

/** In microseconds. Zero for an age that nothing has reached. */
export function cutoffFor({ asOf }: Run, age: number): bigint {
  return age < Number(asOf / 1000n) ? asOf - BigInt(age) * 1000n : 0n
}
