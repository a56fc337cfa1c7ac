import { discoveryRow } from '../test/harness/clusters'
import { createDatabase, withPoolOf } from '../test/harness/databases'
import { fixtureText } from '../test/harness/fixtures'
import { CTL, Operator } from '../test/harness/operator'
import { startNode } from '../test/harness/stand-in-node'
import { encodings, frame } from '../test/harness/stanzas'
import { startServer } from './databases'
import { atMost, type RunOptions, report, timeProcess } from './measure'

const ROUNDS = 41

function middle(values: number[]): number {
  return values.sort((a, b) => a - b)[values.length >> 1] as number
}

/** The recorded config of a real cluster, pointed at PostgreSQL and at a stand-in node that the database lists. */
async function clusterConfig(operator: Operator): Promise<string> {
  const database = await createDatabase(await startServer('postgres'))
  const node = await startNode({ session: { countSessions: 3 } })
  await database.insert('discovery_nodes', [
    discoveryRow('mongooseim@localhost', 1, { address: '127.0.0.1' }),
  ])
  const toml = fixtureText('recorded/mongooseim.toml').replace('5551', `${node.port}`)
  return operator.write('mongooseim.toml', withPoolOf(database, toml))
}

export async function startUp(): Promise<void> {
  const operator = new Operator()
  await operator.ask('account registerUser --domain localhost --username alice --password secret')
  const server = await operator.serve()
  const { env } = operator
  const stanza = { name: 'message', attributes: { type: 'chat' }, children: [] }
  const stdin = operator.write('one-frame', frame(encodings.xml(stanza)))
  const config = await clusterConfig(operator)
  const count = 'account countUsers --domain localhost'
  const calls: [name: string, argv: string, target: number, options: RunOptions][] = [
    ['--help', '--help', 3, { env }],
    ['senderJid, one frame', 'mam senderJid xml', 3, { env, stdin }],
    [
      'countUsers over HTTP',
      count,
      3,
      { env: { ...env, CTL_ENDPOINT: server.url, CTL_AUTH: 'admin:secret' } },
    ],
    ['countUsers, embedded', count, 5, { env }],
    ['countUsers by --config, on PostgreSQL', `${count} --config ${config}`, 3.7, { env }],
    ['countSessions by --config, on a node', `session countSessions --config ${config}`, 3.7, { env }],
  ]
  for (const [name, argv, target, options] of calls) {
    const [ours, baseline]: [number[], number[]] = [[], []]
    // In turns, so that a change in the machine's load falls on both.
    for (let round = 0; round < ROUNDS; round++) {
      baseline.push((await timeProcess([process.execPath, '-e', '0'])).seconds * 1000)
      ours.push((await timeProcess([process.execPath, CTL, ...argv.split(' ')], options)).seconds * 1000)
    }
    report(
      name,
      `${middle(ours).toFixed(0)} ms`,
      `of \`node -e 0\` at ${middle(baseline).toFixed(0)} ms, ${atMost(middle(ours) / middle(baseline), target, 'x')}`,
    )
  }
  await server.kill('SIGTERM')
}
