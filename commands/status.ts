import { defineCommand } from '../src/cli/define-command'
import { codeOf } from '../src/support/errors'

export default defineCommand({
  summary: 'Show what ctl is pointed at, and whether it answers.',
  description: 'The exit code is 3 if the database or the endpoint cannot be reached.',
  examples: {
    'Check the database of a deployment.': 'ctl status --config mongooseim.toml',
    'Check a remote server.': 'CTL_AUTH=admin:secret ctl status --endpoint http://localhost:5551',
  },
  async run({ session }) {
    const api = await session.api()
    try {
      await session.print.result('status', await api.call('status', {}))
    } catch (error) {
      if (codeOf(error) !== 'needs_control_plane') throw error
      // The endpoint is a MongooseIM node, which has a status of its own.
      const selection = '{ statusCode message version }'
      const spec = { name: 'server.status', kind: 'query', description: '', args: {}, selection } as const
      await session.print.result(spec.name, await api.callSpec(spec, {}))
    }
  },
})
