import { operationCommand } from '../../src/cli/operation-command'
import { stanzasPresentation } from '../../src/cli/output/conversation'

export default operationCommand('stanza.getLastMessages', {
  examples: {
    'Show what alice and bob last wrote.':
      'ctl stanza getLastMessages --caller alice@localhost --with bob@localhost --limit 5',
  },
  ...stanzasPresentation,
})
