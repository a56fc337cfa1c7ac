import { specOf } from '../../src/backends/graphql/operations'
import { argumentFlags } from '../../src/cli/argument-flags'
import { defineCommand } from '../../src/cli/define-command'
import { tabulate, type View } from '../../src/cli/output/view'
import type { SchemaReport } from '../../src/generated/types'
import { ExitCode } from '../../src/support/errors'

function viewOf(reports: SchemaReport[]): View {
  const rows = reports.flatMap(({ database, differences }) =>
    differences.map(({ table, message, fails, modules }) => [
      reports.length > 1 ? `${database} ${table}` : table,
      message,
      modules.length > 0 ? modules : fails ? 'all that use it' : '',
    ]),
  )
  const prose = reports.flatMap(({ database, message, own, ok, comparedWith }) => [
    ...(own.length > 0 ? [`Your own: ${own.join(', ')}`] : []),
    `${database}: ${message}`,
    ...(ok ? [] : [`To mend it: ctl database upgrade --to ${comparedWith}`]),
  ])
  const plain = [...rows.map((row) => row.flat().join(' ').trim()), ...prose]
  return {
    table: rows.length > 0 ? { head: ['table', 'difference', 'what fails'], rows } : undefined,
    prose,
    plain,
  }
}

export default defineCommand({
  summary: specOf('database.check').description,
  description:
    'With a config it says which enabled module would fail. The exit code is 1 if the server would fail.',
  examples: {
    'See whether the tables suit a config.': 'ctl database check --config mongooseim.toml',
    'See what a new release would miss.': 'ctl database check --config mongooseim.toml --version 6.8.0',
  },
  flags: argumentFlags(specOf('database.check')),
  async run({ flags, session }) {
    const result = await (await session.api()).call('database.check', flags)
    if (!result.ok) process.exitCode = ExitCode.failed
    await session.print.result('database.check', result, {
      view: () => viewOf(result.databases),
      records: () =>
        tabulate(
          'table',
          result.databases.flatMap(({ differences }) => differences),
        ),
    })
  },
})
