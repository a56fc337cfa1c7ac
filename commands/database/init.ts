import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('database.init', {
  description: 'A database that has any table is left alone. The embedded database needs no such step.',
  examples: {
    'Prepare a new PostgreSQL database.':
      'ctl database init --database postgres://mongooseim@localhost/mongooseim',
  },
})
