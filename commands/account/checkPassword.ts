import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.checkPassword', {
  description: 'A wrong password is an answer, not a failure: the exit code is 0.',
  examples: { 'Type the password at a hidden prompt.': 'ctl account checkPassword --user alice@localhost' },
})
