import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('domain.deleteDomainPassword', {
  examples: { 'Lock a domain admin out.': 'ctl domain deleteDomainPassword --domain example.com' },
})
