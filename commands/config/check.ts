import { checkCommand } from '../../src/cli/check-command'

export default checkCommand('config.check', {
  tolerateBadConfig: true,
  examples: { 'Check a file before you deploy it.': 'ctl config check --config mongooseim.toml' },
})
