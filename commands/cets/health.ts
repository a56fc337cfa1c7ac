import { setTimeout as sleep } from 'node:timers/promises'
import { Flags } from '@oclif/core'
import { specOf } from '../../src/backends/graphql/operations'
import { defineCommand } from '../../src/cli/define-command'
import { durationFlag } from '../../src/cli/flags'
import { writeOut } from '../../src/cli/output/streams'
import { tabulate, type View } from '../../src/cli/output/view'
import type { ClusterHealth } from '../../src/generated/types'
import { codeOf, ExitCode, exitCodeFor } from '../../src/support/errors'

const INTERVAL_MS = 2000
const CLEAR_SCREEN = '\x1b[H\x1b[2J'

function view({ healthy, nodes, findings }: ClusterHealth): View {
  const rows = nodes.map(({ name, error, available, joined, discoveryWorks }) => [
    name,
    error ?? 'answers',
    available,
    joined,
    discoveryWorks,
  ])
  const text = findings.flatMap(({ code, nodes: names, message, advice }) => [
    `${code}: ${names.join(', ')}`,
    `  ${message}`,
    `  ${advice}`,
  ])
  text.push(healthy ? 'The cluster is healthy.' : 'The cluster is NOT healthy.')
  return {
    table:
      rows.length > 0 ? { head: ['node', 'admin API', 'reaches', 'joined', 'discovery'], rows } : undefined,
    prose: text,
    plain: text,
  }
}

export default defineCommand({
  summary: specOf('cets.health').description,
  description: 'The exit code is 0 if the cluster is healthy, and else 1.',
  examples: {
    'Get a verdict.': 'ctl cets health --config mongooseim.toml',
    'Hold a deploy until the cluster has settled.': 'ctl cets health --config mongooseim.toml --wait 120',
  },
  flags: {
    watch: Flags.boolean({ exclusive: ['wait'], summary: 'Ask again every two seconds, until Ctrl-C.' }),
    wait: durationFlag({
      bareUnit: 's',
      helpValue: 'SECONDS',
      summary: 'Ask again until it is healthy, for up to this long.',
    }),
  },
  async run({ flags: { watch, wait = 0 }, session }) {
    const api = await session.api()
    const deadline = watch ? Number.POSITIVE_INFINITY : Date.now() + wait
    for (; ; await sleep(Math.max(0, Math.min(INTERVAL_MS, deadline - Date.now())))) {
      const health = await api.call('cets.health', {}).catch((error) => {
        // The endpoint may be restarting too.
        if (exitCodeFor(codeOf(error)) !== ExitCode.unreachable || Date.now() >= deadline) throw error
        session.warn(error.message)
      })
      const isFinal = !watch && health && (health.healthy || Date.now() >= deadline)
      if (!health || !(watch || isFinal)) continue
      if (watch && process.stdout.isTTY) await writeOut(`${CLEAR_SCREEN}${new Date().toISOString()}\n`)
      await session.print.result('cets.health', health, {
        view: () => view(health),
        records: () => tabulate('name', health.nodes),
      })
      if (!isFinal) continue
      if (!health.healthy) process.exitCode = ExitCode.failed
      return
    }
  },
})
