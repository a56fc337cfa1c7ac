import { checkCommand } from '../src/cli/check-command'

export default checkCommand('doctor', {
  tolerateBadConfig: true,
  examples: { 'Start here when something is wrong.': 'ctl doctor --config mongooseim.toml' },
})
