import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.banUser', {
  examples: { 'Lock an account.': 'ctl account banUser --user mallory@localhost --reason spam' },
})
