import type { CheckReport } from '../../generated/types'
import { ExitCode } from '../../support/errors'
import type { Printer } from './printer'
import { tabulate } from './view'

/** A row for each step, with its advice under its message. A failed step makes the exit code 1. */
export async function printCheckReport(print: Printer, name: string, report: CheckReport): Promise<void> {
  if (!report.ok) process.exitCode = ExitCode.failed
  const rows = report.steps.map(({ step, status, message, advice }) => [
    step,
    status,
    advice ? [message, `→ ${advice}`] : message,
  ])
  await print.result(name, report, {
    view: () => ({
      table: { head: ['step', 'result', 'details'], rows },
      plain: rows.map((row) => row.flat().join(' ')),
    }),
    records: () => tabulate('step', report.steps),
  })
}
