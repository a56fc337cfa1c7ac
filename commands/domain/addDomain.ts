import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('domain.addDomain', {
  examples: { 'Add a tenant.': 'ctl domain addDomain --domain example.com --hostType default' },
  view: ({ domain, hostType }) => ({ text: [`Added ${domain}, of host type ${hostType}`] }),
})
