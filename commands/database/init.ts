import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('database.init', {
  description:
    'An SQL database that has any table is left alone. In Cassandra and Elasticsearch, what is missing is created. The embedded database needs no such step.',
  examples: {
    'Prepare a new PostgreSQL database.':
      'ctl database init --database postgres://mongooseim@localhost/mongooseim',
    'Prepare all that a config names, with a new keyspace.':
      'ctl database init --config mongooseim.toml --replicationFactor 3',
  },
})
