import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('domain.domainDetails', {
  examples: { 'See whether a domain is enabled.': 'ctl domain domainDetails --domain example.com' },
  selection: '{ domain hostType status }',
})
