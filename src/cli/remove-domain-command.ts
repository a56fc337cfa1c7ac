import type { Command } from '@oclif/core'
import { type ArgumentsOf, specOf } from '../backends/graphql/operations'
import { prepareDomain } from '../formats/xmpp/jid'
import { MAX_BATCH } from '../support/batch-size'
import { sum } from '../support/lists'
import { counted } from '../support/words'
import { argumentFlags } from './argument-flags'
import { dryRunFlag } from './confirm'
import { defineCommand } from './define-command'
import { jobFlags } from './jobs/flags'
import { runJob } from './jobs/run-job'

type Name = 'domain.removeDomain' | 'domain.requestRemoveDomain'

const removalFlags = jobFlags(
  'Rows of a table to delete in one transaction. The default is 10,000.',
  MAX_BATCH.inPlace,
)

export function removeDomainCommand(name: Name, examples: Record<string, string>): Command.Class {
  return defineCommand({
    summary: specOf(name).description,
    description: 'It works in batches. If it is interrupted, run it again.',
    examples,
    flags: {
      ...argumentFlags(specOf(name)),
      ...(name === 'domain.removeDomain' && removalFlags),
      ...dryRunFlag,
    },
    async run({ flags, session }) {
      const api = await session.api()
      const target = flags as unknown as ArgumentsOf<Name>
      if (flags.dryRun)
        return session.print.result('domain.previewRemoval', await api.call('domain.previewRemoval', target))
      if (name === 'domain.requestRemoveDomain' || (await session.targetIsNode())) {
        return session.print.result(name, await api.call(name, target))
      }
      let rows = 0
      const left = async () => {
        const tables = await api.call('domain.previewRemoval', target)
        return `That leaves ${counted(sum(tables.map((table) => table.rows)), 'row')}.`
      }
      // The first step may go through a node. Until one has succeeded, nothing is repeated.
      await runJob(session, flags, { label: 'Removing', unit: 'rows', left }, async (job, progress) => {
        for await (const { removed } of job.steps((cursor) =>
          api.call('domain.removeDomainStep', { ...target, cursor }),
        )) {
          for (const table of removed) rows += table.rows
          progress.update(rows)
        }
      })
      const result = { domain: prepareDomain(target.domain), hostType: target.hostType, status: 'DELETED' }
      await session.print.result(name, result, {
        view: () => ({ text: [`Removed ${result.domain}; ctl deleted ${counted(rows, 'row')}`] }),
      })
    },
  })
}
