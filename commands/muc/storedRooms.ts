import { operationCommand } from '../../src/cli/operation-command'
import { tabulate } from '../../src/cli/output/view'

export default operationCommand('muc.storedRooms', {
  description: 'It needs no node. A MUC room that is not persistent is only in `ctl muc listRooms`.',
  examples: { "List a domain's rooms.": 'ctl muc storedRooms --domain localhost' },
  view: ({ rooms, cursor }) => ({
    table: rooms.length > 0 ? tabulate('jid', rooms) : undefined,
    text: cursor ? [`For more, add --cursor ${cursor}`] : rooms.length > 0 ? [] : ['No rooms.'],
  }),
  records: ({ rooms }) => tabulate('jid', rooms),
})
