import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('access.check', {
  examples: {
    'See why a user may not connect.':
      'ctl access check --user alice@localhost --rule c2s --config mongooseim.toml',
  },
  view: ({ value, maxRate, explanation }) => ({
    prose: [`${value}${maxRate === null ? '' : ` (max_rate ${maxRate})`}`, explanation],
    plain: [`${value}`],
  }),
})
