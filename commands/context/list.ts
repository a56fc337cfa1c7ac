import { defineCommand } from '../../src/cli/define-command'
import { outputFlag } from '../../src/cli/flags'
import { describeAddress, parseDatabaseUrl } from '../../src/formats/config/database-address'
import { readContexts } from '../../src/topics/context/contexts'

export default defineCommand({
  summary: 'List the saved targets.',
  examples: { 'See which one is current.': 'ctl context list' },
  globals: outputFlag,
  async run({ session }) {
    const { current, contexts } = readContexts(session.home)
    const rows = contexts.map(({ name, endpoint, config, database, credentials }) => ({
      name,
      current: name === current,
      target: [endpoint, config, database && describeAddress(parseDatabaseUrl(database))]
        .filter(Boolean)
        .join(' '),
      user: credentials?.username ?? null,
    }))
    await session.print.result('context.list', rows)
  },
})
