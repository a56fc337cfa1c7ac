import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.searchUsers', {
  examples: {
    'Find names that begin with ali.': 'ctl account searchUsers --domain localhost --text ali',
    'Find a surname.': 'ctl account searchUsers --domain localhost --text smith --anywhere',
  },
  view({ users, cursor }) {
    const footer = cursor ? [`For more, add --cursor ${cursor}`] : users.length > 0 ? [] : ['No accounts.']
    return { text: [...users, ...footer] }
  },
  records: ({ users }) => ({ head: ['user'], rows: users.map((user) => [user]) }),
})
