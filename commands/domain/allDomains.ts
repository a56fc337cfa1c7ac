import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('domain.allDomains', {
  examples: { 'List the domains of a deployment.': 'ctl domain allDomains --config mongooseim.toml' },
})
