import { createDatabase } from './databases'
import { listen } from './http'
import { Group } from './stand-in-cluster'
import { startNode } from './stand-in-node'
import { operatorOf, recordedToml } from './suites'

export const MARKUP = '<img src=x onerror=alert(1)>'

const session = {
  connection: 'c2s_tls',
  ip: '192.0.2.7',
  node: 'a@localhost',
  port: 40312,
  priority: 0,
  uptime: 4000,
}

/** What only a node knows, in the shapes of the recorded schema. */
function topicsOf(group) {
  const { topics } = group
  const participants = [
    { jid: 'erin@example.test', affiliation: 'OWNER' },
    { jid: 'bob@localhost', affiliation: 'MEMBER' },
  ]
  const options = [{ key: 'roomname', value: MARKUP }]
  return {
    ...topics,
    session: {
      ...topics.session,
      countSessions: ({ domain = '' }) => [...group.sessions].filter((user) => user.endsWith(domain)).length,
      listUserSessions: ({ user }) =>
        group.sessions.has(user) ? [{ ...session, user: `${user}/${MARKUP}` }] : [],
      kickUserSession: ({ user }) => group.kick(user.split('/')[0])[0],
    },
    last: { getLast: ({ user }) => ({ user, status: '', timestamp: '2024-07-01T09:30:00Z' }) },
    roster: {
      ...topics.roster,
      listContacts: [
        { jid: 'bob@localhost', name: MARKUP, groups: ['Friends'], subscription: 'BOTH', ask: 'NONE' },
      ],
    },
    muc: { listRooms: { rooms: [], count: 0 } },
    muc_light: {
      listUserRooms: ['team@muclight.example.test'],
      getRoomConfig: ({ room }) => ({ jid: room, participants, options }),
      createRoom: ({ id, mucDomain }) => ({ jid: `${id}@${mucDomain}`, participants, options }),
      kickUser: 'User kicked successfully',
      deleteRoom: 'Room deleted successfully',
    },
  }
}

/** The recorded database and config, a stand-in node, and a bucket that refuses everything. */
export async function recordedDeployment() {
  const database = await (await createDatabase('sqlite')).load()
  await database.query('DELETE FROM discovery_nodes')
  const group = new Group(database, ['a@localhost'], [])
  const node = await startNode(topicsOf(group))
  const bucket = await listen((_request, response) => response.writeHead(403).end())
  const operator = operatorOf(
    database,
    recordedToml.replaceAll('http://127.0.0.1:59000', bucket).replace('5551', node.port),
  )
  const serve = (...flags) =>
    operator.serve(['--nodeUrl', `a@localhost=${node.url}`, ...flags], {
      CTL_AUTH: 'admin:secret',
      CTL_READONLY_AUTH: 'watch:eyes',
    })
  return { database, group, node, operator, serve }
}
