import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.removeUser', {
  description: 'As in MongooseIM, their groupchat messages stay. `ctl gdpr erase` removes those too.',
  examples: { 'See what would go.': 'ctl account removeUser --user alice@localhost --dryRun' },
})
