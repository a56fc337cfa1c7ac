// A story that uses each command of a node's API, in a domain that it makes and removes.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { post } from '../harness/http'
import { waitFor } from '../harness/processes'
import { logIn } from './chat'
import { control, login, nodeUrls, services, unique } from './server'

const OLD = '2001-01-01T00:00:00Z'
const FLUSH_MS = 3000

async function accounts(run, { domain, directory, alice, bob, carol }) {
  for (const username of ['alice', 'bob', 'carol', 'dave'])
    await run('account.registerUser', { domain, username, password: 'pw' })
  const filename = join(directory, 'users.csv')
  writeFileSync(filename, `erin,${domain},pw\n`)
  await run('account.importUsers', { filename })
  await sleep(FLUSH_MS)
  await run('account.changeUserPassword', { user: carol, newPassword: 'other' })
  await run('account.checkPassword', { user: carol, password: 'other' })
  await run('account.checkUser', { user: alice })
  await run('account.banUser', { user: `erin@${domain}`, reason: 'spam' })
  await run('account.removeUser', { user: `erin@${domain}` })
  await run('account.listUsers', { domain })
  await run('account.countUsers', { domain })
  await run('account.checkPasswordHash', { user: bob, passwordHash: 'AB', hashMethod: 'md5' })
  await run('httpUpload.getUrl', { domain, filename: 'a.txt', size: 7, timeout: 60 })
}

async function storedData(run, { domain, hostType, alice, bob, carol }) {
  const contact = (jid) => ({ jid, name: 'Żółw', groups: ['a'] })
  await run('roster.addContact', { user: alice, contact: bob, name: 'Bob', groups: ['x'] })
  await run('roster.addContacts', { user: alice, contacts: [contact(carol)] })
  await run('roster.getContact', { user: alice, contact: carol })
  await run('roster.subscription', { user: alice, contact: bob, action: 'INVITE' })
  await run('roster.deleteContact', { user: alice, contact: bob })
  await run('roster.deleteContacts', { user: alice, contacts: [carol] })
  await run('roster.setMutualSubscription', { userA: alice, userB: bob, action: 'CONNECT' })
  await run('roster.subscribeToAll', { user: contact(carol), contacts: [contact(alice)] })
  await run('roster.subscribeAllToAll', { contacts: [contact(bob), contact(carol)] })
  await sleep(500)
  await run('roster.listContacts', { user: alice })
  const vcard = {
    formattedName: 'Żółw',
    nameComponents: { family: 'A' },
    photo: [{ extValue: 'u' }],
    email: [{ tags: ['HOME'], userId: 'a@b' }],
  }
  await run('vcard.setVcard', { user: alice, vcard })
  await run('vcard.getVcard', { user: alice })
  await run('private.setPrivate', { user: alice, elementString: "<k xmlns='urn:k'>&lt;1</k>" })
  await run('private.getPrivate', { user: alice, element: 'k', nameSpace: 'urn:k' })
  await run('last.setLast', {
    user: `dave@${domain}`,
    timestamp: '2000-01-01T01:00:00+01:00',
    status: 'away',
  })
  await run('last.getLast', { user: `dave@${domain}` })
  await run('last.countActiveUsers', { domain, timestamp: OLD })
  await run('last.listOldUsers', { domain, timestamp: '9999-01-01T00:00:00Z' })
  await run('inbox.flushUserBin', { user: alice })
  await run('inbox.flushDomainBin', { domain, days: 1 })
  await run('inbox.flushGlobalBin', { hostType, days: 15_000 })
  await run('offline.deleteExpiredMessages', { domain })
  await run('offline.deleteOldMessages', { domain, days: 1 })
  await run('token.requestToken', { user: alice })
  await run('token.revokeToken', { user: alice })
}

async function rooms(run, { domain, alice, bob, carol }) {
  const [mucDomain, lightDomain] = [`muc.${domain}`, `muclight.${domain}`]
  const room = `r@${mucDomain}`
  const inRoom = async (name, args) => {
    await run(`muc.${name}`, { room, ...args })
    // A node only sends the room a stanza.
    await sleep(200)
  }
  await inRoom('createInstantRoom', { owner: `${alice}/pc`, nick: 'a' })
  await inRoom('changeRoomConfiguration', {
    config: { title: 'T', public: true, passwordProtected: true, password: 'sesame' },
  })
  await inRoom('inviteUser', { sender: alice, recipient: bob })
  await inRoom('enterRoom', { user: `${bob}/pc`, nick: 'b', password: 'sesame' })
  await inRoom('setUserRole', { nick: 'b', role: 'MODERATOR' })
  await inRoom('setUserAffiliation', { user: carol, affiliation: 'MEMBER' })
  await inRoom('sendMessageToRoom', { from: `${bob}/pc`, body: 'hello' })
  await inRoom('sendPrivateMessage', { from: `${bob}/pc`, toNick: 'a', body: 'psst' })
  for (const name of ['getRoomConfig', 'listRoomUsers', 'listRoomAffiliations']) await inRoom(name)
  await run('muc.listRooms', { mucDomain, from: alice })
  await sleep(FLUSH_MS)
  await inRoom('getRoomMessages')
  await inRoom('kickUser', { nick: 'b' })
  await inRoom('exitRoom', { user: `${bob}/pc`, nick: 'b' })
  await inRoom('deleteRoom')

  const inLight = async (name, args) => {
    await run(`muc_light.${name}`, { room: `l@${lightDomain}`, ...args })
    await sleep(200)
  }
  await inLight('createRoom', { mucDomain: lightDomain, owner: alice, name: 'L', subject: 's', id: 'L' })
  await inLight('changeRoomConfiguration', { owner: alice, name: 'M', subject: 't' })
  await inLight('inviteUser', { sender: alice, recipient: bob })
  await inLight('sendMessageToRoom', { from: alice, body: 'hello' })
  await inLight('setBlockingList', {
    user: carol,
    items: [{ entityType: 'USER', action: 'DENY', entity: alice }],
  })
  await inLight('getBlockingList', { user: carol })
  await inLight('listUserRooms', { user: bob })
  await sleep(FLUSH_MS)
  for (const name of ['getRoomConfig', 'listRoomUsers', 'getRoomMessages']) await inLight(name)
  await inLight('kickUser', { user: bob })
  await inLight('deleteRoom')
}

async function sessions(run, { domain, directory, alice, bob, carol }) {
  const dave = `dave@${domain}`
  await run('stanza.sendMessage', { from: dave, to: carol, body: 'hi' })
  await run('stanza.sendMessageHeadLine', { from: alice, to: bob, subject: 's', body: 'b' })
  await run('stanza.sendStanza', { stanza: `<message from='${alice}' to='${bob}'/>` })
  await run('session.setPresence', { user: `${alice}/pc`, type: 'AVAILABLE', show: 'DND', priority: 1 })
  await sleep(FLUSH_MS)
  await run('stanza.getLastMessages', { caller: dave })
  await run('gdpr.retrievePersonalData', {
    username: 'dave',
    domain,
    resultFilepath: join(directory, 'dave.zip'),
  })
  for (const name of ['listSessions', 'countSessions', 'listUsersWithStatus', 'countUsersWithStatus'])
    await run(`session.${name}`, { domain, status: 'available' })
  for (const name of ['listUserSessions', 'countUserResources', 'getUserResource'])
    await run(`session.${name}`, { user: alice, number: 1 })
  await run('stat.domainStats', { domain })
  await run('session.kickUserSession', { user: `${alice}/pc`, reason: 'bye' })
  await run('session.kickUser', { user: bob })
  await sleep(500)
  await run('last.removeOldUsers', { domain, timestamp: OLD })
}

async function lastNode(run, { untilHealthy }) {
  const name = ['no', 'such', 'metric']
  for (const each of ['getMetrics', 'getMetricsAsDicts', 'getClusterMetricsAsDicts'])
    await run(`metric.${each}`, { name })
  for (const each of [
    'stat.globalStats',
    'cets.systemInfo',
    'cets.tableInfo',
    'server.status',
    'server.getCookie',
  ])
    await run(each)
  await run('server.setLoglevel', { level: await run('server.getLoglevel') })
  // These would change a cluster that has Mnesia. Without it, a node refuses them.
  if (await run('mnesia.systemInfo')) throw new Error('This story needs a cluster without Mnesia.')
  const args = {
    node: 'no@nowhere',
    path: 'none',
    table: 't',
    fromString: 'a@b',
    toString: 'c@d',
    source: 'none',
    target: 'none',
  }
  for (const each of [
    'setMaster',
    'changeNodename',
    'backup',
    'restore',
    'dump',
    'dumpTable',
    'load',
    'installFallback',
  ])
    await run(`mnesia.${each}`, args)
  for (const each of ['joinCluster', 'leaveCluster', 'removeFromCluster', 'removeNode'])
    await run(`server.${each}`, args)
  for (const each of ['restart', 'stop']) {
    await run(`server.${each}`)
    await sleep(3000)
    await control('stop')
    await control('start')
    await untilHealthy()
  }
}

/** `send` takes a command's name, its arguments and the domain, and gives its result. */
export async function everyCommand(setting, send) {
  const domain = `${unique('ctl-live')}.test`
  const { hostType, operator } = setting
  const run = (name, args = {}) => send(name, args, domain)
  const [alice, bob, carol] = ['alice', 'bob', 'carol'].map((name) => `${name}@${domain}`)
  const cast = { ...setting, domain, alice, bob, carol }
  const untilServed = () =>
    waitFor('the nodes to serve the domain', async () => {
      const asked = nodeUrls.map((url) =>
        post(url, `{ stat { domainStats(domain: "${domain}") { onlineUsers } } }`, { login }),
      )
      return (await Promise.all(asked)).every(({ json }) => !json.errors)
    })
  try {
    await run('domain.addDomain', { domain, hostType })
    await untilServed()
    await run('domain.domainDetails', { domain })
    await run('domain.domainsByHostType', { hostType })
    await run('domain.setDomainPassword', { domain, password: 'pw' })
    await run('domain.deleteDomainPassword', { domain })
    await accounts(run, cast)
    await storedData(run, cast)
    for (const username of ['alice', 'bob'])
      await logIn({ username, domain, password: 'pw', resource: 'pc' }, services.at(-1))
    await rooms(run, cast)
    await sessions(run, cast)
    await run('domain.disableDomain', { domain })
    await run('domain.enableDomain', { domain })
    await run('domain.removeDomain', { domain, hostType })
    await run('domain.addDomain', { domain, hostType })
    await run('domain.requestRemoveDomain', { domain, hostType })
    await sleep(FLUSH_MS)
  } finally {
    await operator.run(`domain removeDomain --domain ${domain} --hostType ${hostType}`)
  }
  await lastNode(run, cast)
}
