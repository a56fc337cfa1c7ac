import { domainFlag } from '../../src/cli/archive-jobs'
import { defineCommand } from '../../src/cli/define-command'
import { jobFlags } from '../../src/cli/jobs/flags'
import { runJob, STARTS_OVER } from '../../src/cli/jobs/run-job'
import { tabulate, type View } from '../../src/cli/output/view'
import type { MonthCount } from '../../src/generated/types'
import { MAX_BATCH } from '../../src/support/batch-size'
import { describeBytes } from '../../src/support/words'
import { mergeStats, type Stats } from '../../src/topics/mam/merge-stats'

const BAR_WIDTH = 50

function chart(months: MonthCount[]): string[] {
  const most = Math.max(...months.map(({ messages }) => messages))
  return months.map(
    ({ month, messages }) =>
      `${month} ${'█'.repeat(Math.ceil((BAR_WIDTH * messages) / most))} ${messages.toLocaleString('en-US')}`,
  )
}

function views({ domains, largest, months }: Stats): View[] {
  if (domains.length === 0) return [{ text: ['The archive is empty.'] }]
  const rows = domains.map((each) => [
    each.domain,
    each.kind,
    each.messages,
    describeBytes(each.bytes),
    [each.oldest, each.newest].map((time) => time.slice(0, 10)),
    (['compressed', 'eterm', 'xml'] as const)
      .filter((format) => each[format] > 0)
      .map((format) => `${format} ${each[format]}`),
  ])
  return [
    { table: { head: ['domain', 'kind', 'messages', 'size', 'from, to', 'formats'], rows } },
    {
      table: {
        head: ['largest archives', 'messages', 'size'],
        rows: largest.map(({ archive, messages, bytes }) => [archive, messages, describeBytes(bytes)]),
      },
    },
    { text: ['Messages by month', ...chart(months)] },
  ]
}

export default defineCommand({
  summary: "Show the archive's size, age and formats, its largest parts, and its growth.",
  examples: { 'Look before you choose a retention.': 'ctl mam stats --config mongooseim.toml' },
  flags: {
    ...domainFlag,
    ...jobFlags(
      'What one step adds up: archives in SQL, at most 500, and elsewhere messages.',
      MAX_BATCH.read,
    ),
  },
  async run({ flags, session }) {
    const api = await session.jobApi()
    let stats = mergeStats()
    const description = { label: 'Reading', unit: 'messages', again: STARTS_OVER }
    await runJob(session, flags, description, async (job, progress) => {
      for await (const part of job.steps((cursor) => api.call('mam.statsStep', { ...flags, cursor }))) {
        stats = mergeStats(stats, part)
        progress.update(stats.domains.reduce((sum, { messages }) => sum + messages, 0))
      }
    })
    if (session.print.format === 'table') for (const view of views(stats)) await session.print.view(view)
    else await session.print.result('mam.stats', stats, { records: () => tabulate('domain', stats.domains) })
  },
})
