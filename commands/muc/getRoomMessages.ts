import { operationCommand } from '../../src/cli/operation-command'
import { stanzasPresentation } from '../../src/cli/output/conversation'

export default operationCommand('muc.getRoomMessages', {
  examples: { 'Show the last five.': 'ctl muc getRoomMessages --room lobby@muc.localhost --pageSize 5' },
  ...stanzasPresentation,
})
