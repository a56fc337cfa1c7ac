// Nodes that act on a real database as recorded/caches-and-failures.json says real ones do, faults included.
import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import { resourceprep } from '../../src/formats/xmpp/stringprep'
import { idAt, pmRow } from './archives'
import { atCleanup } from './cleanup'
import { clusterStates } from './clusters'
import { nodeError, startNode } from './stand-in-node'
import { encodings, groupchat } from './stanzas'

const FLUSH_INTERVAL_MS = 2000
const healthyView = clusterStates[0].nodes['mongooseim@localhost'].systemInfo

/** Nodes that are connected, and so share their sessions. `others` are the nodes that they have lost. */
export class Group {
  sessions = new Set()
  /** The reasons that kicked sessions heard. */
  heard = []

  constructor(database, names, others) {
    Object.assign(this, { database, names, others })
  }

  /** By the database's own comparison, which on MySQL ignores accents. */
  isAccount(user) {
    const [username, server] = user.split('@')
    return sql`username = ${username} AND server = ${server}`
  }

  async withAccount(user, code, work) {
    return (await this.database.connection.count('users', this.isAccount(user))) > 0
      ? work()
      : nodeError(code)
  }

  kick(user, reason) {
    if (!this.sessions.delete(user)) return []
    this.heard.push(reason)
    return [{ jid: user, kicked: true, message: 'Session kicked' }]
  }

  get topics() {
    const change = (statement) => this.database.connection.change(statement)
    return {
      cets: {
        systemInfo: {
          ...healthyView,
          availableNodes: this.names,
          joinedNodes: this.names,
          unavailableNodes: this.others,
          discoveredNodes: [...this.names, ...this.others],
        },
      },
      session: {
        countSessions: ({ domain }) =>
          [...this.sessions].filter((user) => user.endsWith(`@${domain}`)).length,
        countUserResources: ({ user }) =>
          this.withAccount(user, 'user_not_found', () => Number(this.sessions.has(user))),
        kickUser: ({ user, reason }) =>
          this.withAccount(user, 'user_not_found', () => this.kick(user, reason)),
      },
      account: {
        removeUser: ({ user }) =>
          this.withAccount(user, 'not_allowed', async () => {
            await change(sql`DELETE FROM users WHERE ${this.isAccount(user)}`)
            this.kick(user, 'User removed')
            return { jid: user, message: `User ${user} successfully unregistered` }
          }),
        banUser: ({ user, reason }) =>
          this.withAccount(user, 'user_does_not_exist', async () => {
            this.kick(user, reason)
            const password = `BANNED_ACCOUNT--${performance.now()}--${reason}`
            if (!resourceprep(password) || Buffer.byteLength(password) > 1023)
              return nodeError('resolver_crash')
            await change(
              sql`UPDATE users SET password = ${password}, pass_details = NULL WHERE ${this.isAccount(user)}`,
            )
            return { jid: user, message: `User ${user} successfully banned with reason: ${reason}` }
          }),
      },
      roster: { deleteContact: () => 'Contact deleted' },
      domain: {
        addDomain: (args) => args,
        async disableDomain(args) {
          await change(sql`UPDATE domain_settings SET status = 0 WHERE domain = ${args.domain}`)
          return args
        },
        async removeDomain(args) {
          await change(sql`DELETE FROM domain_settings WHERE domain = ${args.domain}`)
          await change(
            sql`DELETE FROM mam_server_user WHERE server IN (${args.domain}, ${`muclight.${args.domain}`})`,
          )
          return args
        },
      },
    }
  }

  /** The user writes while online. Each message reaches the tables one flush later, under the id of its time. */
  chat(user, archiveId, roomId) {
    this.sessions.add(user)
    const writes = []
    let count = 0
    const timer = setInterval(() => {
      if (!this.sessions.has(user)) return
      const [id, message] = [idAt('2026-01-01', count++), encodings.current(groupchat(user))]
      const write = async () => {
        await this.database.insert('mam_message', [pmRow(archiveId, id, message)])
        await this.database.insert('mam_muc_message', [
          { id, room_id: roomId, sender_id: archiveId, nick_name: 'n', message },
        ])
      }
      writes.push(sleep(FLUSH_INTERVAL_MS).then(write))
    }, 200)
    const flushed = () => {
      clearInterval(timer)
      return Promise.all(writes)
    }
    atCleanup(flushed)
    return { flushed, isUnderWay: () => count > 2 }
  }
}

/** Takes the names of each group's nodes. `flags` point ctl at them all. */
export async function startCluster(database, ...groupNames) {
  const all = groupNames.length > 0 ? groupNames : [['a@localhost']]
  const groups = all.map(
    (names) =>
      new Group(
        database,
        names,
        all.flat().filter((name) => !names.includes(name)),
      ),
  )
  const nodes = []
  for (const group of groups)
    for (const name of group.names) nodes.push({ name, ...(await startNode(group.topics)) })
  return {
    groups,
    flags: nodes.map(({ name, url }) => `--nodeUrl ${name}=${url}`).join(' '),
    /** The changes that the nodes were sent. */
    changes: () =>
      nodes
        .flatMap(({ calls }) => calls.map(({ name }) => name))
        .filter((name) => !/\.count|systemInfo|__schema/.test(name)),
  }
}
