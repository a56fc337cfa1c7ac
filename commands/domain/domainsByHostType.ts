import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('domain.domainsByHostType', {
  examples: { 'Print one domain a line.': 'ctl domain domainsByHostType --hostType default --output plain' },
})
