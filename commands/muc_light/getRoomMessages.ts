import { operationCommand } from '../../src/cli/operation-command'
import { stanzasPresentation } from '../../src/cli/output/conversation'

export default operationCommand('muc_light.getRoomMessages', {
  examples: {
    'Show the last five.': 'ctl muc_light getRoomMessages --room team@muclight.localhost --pageSize 5',
  },
  ...stanzasPresentation,
})
