import { checkCommand } from '../../src/cli/check-command'

export default checkCommand('httpUpload.check', {
  examples: {
    'Find out why uploads fail.': 'ctl httpUpload check --domain example.com --config mongooseim.toml',
  },
})
