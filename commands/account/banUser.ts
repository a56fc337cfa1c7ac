import { type ArgumentsOf, specOf } from '../../src/backends/graphql/operations'
import { argumentFlags } from '../../src/cli/argument-flags'
import { defineCommand } from '../../src/cli/define-command'
import { banOnNode, fitsPassword } from '../../src/deployment/nodes/sessions'

const name = 'account.banUser'

export default defineCommand({
  summary: specOf(name).description,
  examples: { 'Lock an account.': 'ctl account banUser --user mallory@localhost --reason spam' },
  flags: argumentFlags(specOf(name)),
  async run({ flags, session }) {
    const args = flags as unknown as ArgumentsOf<typeof name>
    const api = await session.api()
    const needsCare = !args.dryRun && !fitsPassword(args.reason) && (await session.targetIsNode())
    await session.print.result(
      name,
      await (needsCare ? banOnNode(api, args.user, args.reason) : api.call(name, args)),
    )
  },
})
