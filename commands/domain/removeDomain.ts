import { removeDomainCommand } from '../../src/cli/remove-domain-command'

export default removeDomainCommand('domain.removeDomain', {
  'Count what would go.': 'ctl domain removeDomain --domain example.com --hostType default --dryRun',
})
