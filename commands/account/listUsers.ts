import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.listUsers', {
  examples: {
    'Print one account a line.': 'ctl account listUsers --domain localhost --output plain',
    'Show the second hundred.': 'ctl account listUsers --domain localhost --limit 100 --index 100',
  },
})
