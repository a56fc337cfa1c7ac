import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('cets.systemInfo', {
  description:
    'With a config file, this is the view of the first MongooseIM node that answers. Without one, the cluster is the `ctl serve` processes that share the database.',
  examples: {
    'Ask the nodes of a deployment.': 'ctl cets systemInfo --config mongooseim.toml',
    'Reach a node through a tunnel.':
      'ctl cets systemInfo --config mongooseim.toml --nodeUrl mongooseim@host1=http://localhost:15551',
  },
})
