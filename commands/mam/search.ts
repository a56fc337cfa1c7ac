import { operationCommand } from '../../src/cli/operation-command'
import { conversationLines } from '../../src/cli/output/conversation'
import { tabulate } from '../../src/cli/output/view'

export default operationCommand('mam.search', {
  description: 'With a rare text a page may be short or empty, and still have a cursor.',
  examples: {
    'Read a conversation.': 'ctl mam search --user alice@localhost --with bob@localhost',
    'Find a word in a room.': 'ctl mam search --room lobby@muc.localhost --text lunch --after 2024-07-01',
  },
  view({ messages, cursor }, { room }) {
    const lines = conversationLines(messages, room !== undefined)
    const footer = cursor
      ? [`For earlier messages, add --cursor ${cursor}`]
      : messages.length > 0
        ? []
        : ['No messages.']
    return { prose: [...lines, ...footer], plain: [...lines, ...footer] }
  },
  records: ({ messages }) => tabulate('id', messages),
})
