import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('cets.tableInfo', {
  examples: { 'Ask the nodes of a deployment.': 'ctl cets tableInfo --config mongooseim.toml' },
})
