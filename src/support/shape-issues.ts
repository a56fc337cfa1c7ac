import type { core } from 'zod/mini'

/** The first of zod's findings, as a sentence that quotes no value. A check's own message says what was expected. */
export function describeIssue(issues: core.$ZodIssue[], whole: string): string {
  // A misspelt key also leaves the right one missing.
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]
  const steps = issue?.path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
  const place = steps?.join('').slice(1) || whole
  if (issue?.code === 'unrecognized_keys') return `${place} has the unknown key ${issue.keys.join(', ')}.`
  if (issue?.code === 'invalid_type') return `${place} must be there, and of the type ${issue.expected}.`
  if (issue?.code === 'too_small') return `${place} is ${issue.origin === 'number' ? 'too small' : 'empty'}.`
  return issue?.code === 'too_big' ? `${place} is too large.` : `${place} must be ${issue?.message}.`
}
