import { removeDomainCommand } from '../../src/cli/remove-domain-command'

export default removeDomainCommand('domain.requestRemoveDomain', {
  'Count what would go.': 'ctl domain requestRemoveDomain --domain example.com --hostType default --dryRun',
})
