import { operationCommand } from '../../src/cli/operation-command'
import { counted } from '../../src/support/words'

export default operationCommand('account.countUsers', {
  examples: {
    'Count the accounts of a deployment.':
      'ctl account countUsers --domain example.com --config mongooseim.toml',
  },
  view: (count, { domain }) => ({ text: [`${domain} has ${counted(count, 'user')}`] }),
})
