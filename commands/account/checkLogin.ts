import { checkCommand } from '../../src/cli/check-command'

export default checkCommand('account.checkLogin', {
  examples: { 'Answer a call for help.': 'ctl account checkLogin --user alice@localhost' },
})
