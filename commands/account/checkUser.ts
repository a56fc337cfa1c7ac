import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.checkUser', {
  examples: { 'See whether alice has an account.': 'ctl account checkUser --user alice@localhost' },
})
