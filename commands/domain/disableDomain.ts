import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('domain.disableDomain', {
  examples: { 'Disable a tenant.': 'ctl domain disableDomain --domain example.com' },
  view: ({ domain, status }) => ({ text: [`${domain} is ${status?.toLowerCase()}`] }),
})
