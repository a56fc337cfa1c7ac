import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('domain.enableDomain', {
  examples: { 'Enable a tenant.': 'ctl domain enableDomain --domain example.com' },
  view: ({ domain, status }) => ({ text: [`${domain} is ${status?.toLowerCase()}`] }),
})
