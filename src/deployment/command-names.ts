// The names and patterns by which logins and hooks choose commands.
import { operationTable } from '../generated/operations'
import { closestWord } from '../support/words'
import { nodeRules } from './nodes/rights'

/** The commands that a field does the work of. Besides these, `mam.purgeStep` is a step of `mam.purge`, and so on. */
const jobs = new Map([
  ['account.importRows', ['account.importUsers']],
  ['account.searchUsers', ['account.listUsers']],
  ['account.storedUsers', ['account.exportUsers', 'account.exportXep0227']],
  ['account.xep0227Data', ['account.exportXep0227']],
  ['cets.topology', ['cets.health']],
  ['database.importMnesiaRecords', ['database.importMnesia']],
  ['gdpr.personalData', ['gdpr.retrievePersonalData']],
  ['httpUpload.getUrl', ['httpUpload.put']],
  ['mam.exportBlock', ['mam.export']],
  ['mam.importBlock', ['mam.import']],
  ['mam.importLines', ['mam.import']],
  ['mam.purgeKept', ['mam.purge']],
  // It gives out the messages, which the right to purge them does not.
  ['mam.purgePage', ['mam.export']],
])

/** The commands that ask a field before they start, for a prompt or a dry run. */
const askers = new Map([
  ['account.readUsersFile', ['account.importUsers']],
  ['database.upgradePlan', ['database.upgrade']],
  ['domain.previewRemoval', ['domain.removeDomain', 'domain.requestRemoveDomain']],
  ['mam.countStep', ['mam.convert', 'mam.export', 'mam.migrateSenders', 'mam.purge', 'mam.verify']],
  ['mam.crossing', ['mam.convert']],
  ['retention.planStep', ['retention.apply']],
  ['retention.policy', ['retention.apply', 'retention.plan']],
])

/** The CLI and the console ask these to say where and as whom they work, and for --maxLag. */
const forEveryLogin = ['checkAuth', 'database.replication', 'databases', 'nodes', 'viewer']

/** Stands for /metrics among a login's commands. */
export const METRICS = 'metrics'

export function jobsOf(field: string): string[] {
  return jobs.get(field) ?? (field.endsWith('Step') ? [field.slice(0, -'Step'.length)] : [])
}

/** A pattern is a name, `topic.*` or `*`. */
export function matches(pattern: string, name: string): boolean {
  return (
    pattern === name || pattern === '*' || (pattern.endsWith('.*') && name.startsWith(pattern.slice(0, -1)))
  )
}

export function isAllowedBy(patterns: string[], field: string): boolean {
  const names = [field, ...jobsOf(field), ...(askers.get(field) ?? [])]
  return forEveryLogin.includes(field) || patterns.some((each) => names.some((name) => matches(each, name)))
}

export const PATTERN = /^(\*|\w+(\.(\w+|\*))?)$/

function knownPatterns(): string[] {
  const fields = [operationTable, ...Object.values(nodeRules)].flatMap(Object.keys)
  const topics = fields.filter((name) => name.includes('.')).map((name) => name.replace(/\..*/, '.*'))
  return ['*', ...fields, ...fields.flatMap(jobsOf), ...topics]
}

/** Undefined for a pattern that fits a command that ctl knows. Otherwise it may have the one that was meant. */
export function findMisfit(pattern: string): { meant?: string } | undefined {
  const known = knownPatterns()
  return known.includes(pattern) ? undefined : { meant: closestWord(pattern, known) }
}
