import type { CheckReport, CheckStep } from '../../generated/types'
import { ExitCode } from '../../support/errors'
import type { Printer } from './printer'
import { tabulate } from './view'

interface Report extends CheckReport {
  steps: (CheckStep & { milliseconds?: number })[]
}

/** A row for each step, with its advice under its message. A failed step makes the exit code 1. */
export async function printCheckReport(print: Printer, name: string, report: Report): Promise<void> {
  if (!report.ok) process.exitCode ||= ExitCode.failed
  const isTimed = report.steps.some(({ milliseconds }) => milliseconds !== undefined)
  const rows = report.steps.map(({ step, status, message, advice, milliseconds }) => [
    step,
    status,
    ...(isTimed ? [milliseconds] : []),
    advice ? [message, `→ ${advice}`] : message,
  ])
  const head = ['check', 'result', ...(isTimed ? ['ms'] : []), 'details']
  await print.result(name, report, {
    view: () => ({ table: { head, rows }, plain: rows.map((row) => row.flat().join(' ')) }),
    records: () => tabulate('step', report.steps),
  })
}
