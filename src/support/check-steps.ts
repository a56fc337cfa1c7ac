import type { CheckReport, CheckStep } from '../generated/types'

/** Why something failed, and what to do about it. */
export interface Diagnosis {
  code: string
  message: string
  advice: string | null
}

export const passed = (step: string, message: string): CheckStep => ({
  step,
  status: 'ok',
  code: null,
  message,
  advice: null,
})
export const skipped = (step: string, message: string): CheckStep => ({
  ...passed(step, message),
  status: 'skipped',
})
export const warned = (step: string, diagnosis: Diagnosis): CheckStep => ({
  step,
  status: 'warning',
  ...diagnosis,
})
export const failed = (step: string, diagnosis: Diagnosis): CheckStep => ({
  step,
  status: 'failed',
  ...diagnosis,
})

export function reportOf(steps: CheckStep[]): CheckReport {
  return { ok: steps.every(({ status }) => status !== 'failed'), steps }
}
