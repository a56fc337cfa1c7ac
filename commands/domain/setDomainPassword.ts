import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('domain.setDomainPassword', {
  examples: { 'Type the password at a hidden prompt.': 'ctl domain setDomainPassword --domain example.com' },
})
