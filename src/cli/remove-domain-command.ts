import type { Command } from '@oclif/core'
import { type ArgumentsOf, specOf } from '../backends/graphql/operations'
import { prepareDomain } from '../formats/xmpp/jid'
import { stepsOf } from '../support/cursor'
import { counted } from '../support/words'
import { argumentFlags } from './argument-flags'
import { dryRunFlag } from './confirm'
import { defineCommand } from './define-command'
import { withProgress } from './output/progress'

type Name = 'domain.removeDomain' | 'domain.requestRemoveDomain'

export function removeDomainCommand(name: Name, examples: Record<string, string>): Command.Class {
  return defineCommand({
    summary: specOf(name).description,
    description: 'It works in batches. If it is interrupted, run it again.',
    examples,
    flags: { ...argumentFlags(specOf(name)), ...dryRunFlag },
    async run({ flags, session }) {
      const api = await session.api()
      const target = flags as unknown as ArgumentsOf<Name>
      if (flags.dryRun)
        return session.print.result('domain.previewRemoval', await api.call('domain.previewRemoval', target))
      if (name === 'domain.requestRemoveDomain' || (await session.targetIsNode())) {
        return session.print.result(name, await api.call(name, target))
      }
      let rows = 0
      await withProgress('Removing', 'rows', async (progress) => {
        for await (const { removed } of stepsOf((cursor) =>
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
