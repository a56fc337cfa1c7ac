import { ctl, type Database, oldArchive, readPayloads } from './archive'
import { startServer } from './databases'
import { atMost, report } from './measure'

const MESSAGES = 1_000_000
const USERS = 100_000

/** Each user has a contact in a group, and a time of last activity. */
async function addUsers(database: Database): Promise<Database> {
  const rowsOf = (row: object) => Array.from({ length: USERS }, (_, n) => ({ username: `user${n}`, ...row }))
  const contact = { jid: 'friend@localhost' }
  await database.insert('users', rowsOf({ password: '', pass_details: `==SCRAM==,${'x'.repeat(80)},4096` }))
  await database.insert(
    'rosterusers',
    rowsOf({ ...contact, nick: '', subscription: 'B', ask: 'N', askmessage: '', server: 'N', subscribe: '' }),
  )
  await database.insert('rostergroups', rowsOf({ ...contact, grp: 'Friends' }))
  await database.insert('last', rowsOf({ seconds: 1, state: '' }))
  return database
}

export async function upgrade(): Promise<void> {
  const payloads = await readPayloads()
  for (const kind of ['postgres', 'mysql'] as const) {
    const server = await startServer(kind)
    const alone = await ctl(await oldArchive(server, payloads, MESSAGES), 'mam migrateSenders --yes')
    const database = await addUsers(await oldArchive(server, payloads, MESSAGES))
    const { seconds, megabytes } = await ctl(database, 'database upgrade --to 6.8.0 --domain localhost --yes')
    const counts = [
      await database.count('mam_muc_message WHERE sender_id > 0'),
      await database.count("users WHERE server = 'localhost'"),
    ]
    if (`${counts}` !== `${[MESSAGES, USERS]}`) throw new Error('Rows are missing')
    report(
      `3.3.0 to 6.8.0 on ${kind}`,
      `${seconds.toFixed(1)} s`,
      `of migrateSenders alone ${atMost(seconds / alone.seconds, 1.5, 'x')}`,
      atMost(megabytes, 300, ' MB'),
    )
  }
}
