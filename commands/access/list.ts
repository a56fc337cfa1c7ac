import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('access.list', {
  examples: {
    'See every limit of a user.': 'ctl access list --user alice@localhost --config mongooseim.toml',
  },
  view: (verdicts) => ({
    table: {
      head: ['rule', 'value', 'why'],
      rows: verdicts.map(({ rule, value, maxRate, explanation }) => [
        rule,
        [`${value ?? '?'}`, ...(maxRate === null ? [] : [`max_rate ${maxRate}`])],
        explanation,
      ]),
    },
  }),
})
