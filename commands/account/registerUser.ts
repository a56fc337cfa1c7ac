import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.registerUser', {
  examples: {
    'Create alice@localhost.':
      'ctl account registerUser --username alice --domain localhost --password secret',
    'Take the password from a file.':
      'ctl account registerUser --username bob --domain localhost --passwordStdin < password.txt',
  },
})
