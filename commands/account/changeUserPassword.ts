import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.changeUserPassword', {
  examples: {
    'Type the new password at a hidden prompt.': 'ctl account changeUserPassword --user alice@localhost',
  },
})
