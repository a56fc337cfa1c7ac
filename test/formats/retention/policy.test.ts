import { beforeAll, expect, test } from 'vitest'
import { createArchive } from '../../harness/any-archive'
import { fixtureText } from '../../harness/fixtures'
import { chat, inboxRow, inRoom, offlineRow, PLAN, store } from '../../harness/retention'

const sample = fixtureText('format-1/retention.toml')
let operator

beforeAll(async () => {
  const archive = await createArchive('sqlite')
  operator = archive.operator
  await store(archive, [
    ...['bob@localhost', 'zoë@localhost', 'erin@example.test', 'ann@closed.test'].map((owner) =>
      chat(owner, 'carol@localhost', 900),
    ),
    chat('bob@localhost', 'witness@remote.example', 900),
    ...['lobby@muc.localhost', 'board@muc.localhost', 'team@muclight.example.test'].map((room) =>
      inRoom(room, 'bob@localhost', 900),
    ),
  ])
  await archive.database.query('DELETE FROM inbox')
  await archive.database.query('DELETE FROM offline_message')
  await archive.database.insert('inbox', [inboxRow('bob@localhost', 'old@localhost', 900)])
  await archive.database.insert('offline_message', [offlineRow('bob@localhost', 'old@localhost', 900)])
})

test.each([
  ['as it was written', sample],
  ['with a mark and CRLF', `\ufeff${sample.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${sample}`, 'utf16le')],
  ['with its accents decomposed', sample.normalize('NFD')],
])('a policy of version 1 keeps its meaning %s', async (_how, input) => {
  const { asOf, parts } = await operator.ask('retention plan --policy -', { input })
  const days = (before) => (Date.parse(asOf) - Date.parse(before)) / 86_400_000
  expect(
    parts.map(({ kind, scope, before, count, held }) => [kind, scope, days(before), count, held]),
  ).toEqual([
    ['chat', 'closed.test', 1, 1, 0],
    ['chat', 'localhost', 366, 1, 2],
    ['groupchat', 'localhost', 90, 1, 1],
    ['groupchat', 'example.test', 14, 1, 0],
    ['inbox', 'localhost', 186, 1, 0],
    ['offline', 'localhost', 30, 1, 0],
  ])
})

const v1 = (toml) => `version = 1\n${toml}`

test.each(
  [
    ['', 'must start with `version = 1`'],
    ['version = 2\n[future]', 'has format version 2'],
    [v1('[default\nchat = "1d"'), 'policy.toml, line 2'],
    [v1('[holds]\nusers = []'), 'holds is an unknown key. Did you mean hold?'],
    [v1('[hold]\nuser = []'), 'hold.user is an unknown key. Did you mean users?'],
    [v1('[default]\nmessages = "1d"'), 'The keys here are chat, groupchat, inbox, offline, uploads.'],
    [v1('[domains."a.test"]\nchats = "1d"'), 'domains."a.test".chats is an unknown key'],
    [v1('[default]\nchat = 30'), 'default.chat must be text in quotes'],
    [v1('[default]\nchat = "30"'), 'default.chat must be a positive number and a unit'],
    [v1('[default]\nchat = "6m"'), 'could be minutes or months'],
    [v1('[default]\nchat = "0d"'), 'must be at least a second. To keep it all, write "forever".'],
    [v1('default = "30d"'), 'default must be a table'],
    [v1('[domains.example.test]\nchat = "1y"'), 'A name with dots needs quotes'],
    [v1('[domains."*.example.test"]\nserved = false'), 'is not a domain name'],
    [v1('[domains.localhost]\n[domains.LOCALHOST]'), 'is localhost a second time'],
    [v1('[domains.localhost]\nserved = "no"'), 'must be true or false'],
    [v1('[hold]\nusers = "bob@localhost"'), 'hold.users must be a list'],
    [v1('[hold]\nusers = ["bob"]'), 'has "bob". Write one name@domain'],
    [v1('[hold]\nusers = ["bob@localhost/pc"]'), 'without a resource'],
    [v1('[hold]\nunchecked = ["*@localhost"]'), 'has "*@localhost"'],
    [v1('[schedule]\ncron = "0 3 30 2 *"'), 'schedule.cron must be a cron pattern'],
    [v1('[schedule]\ncron = "03:00"'), 'schedule.cron must be a cron pattern'],
    [v1('[schedule]\nbatchSize = 0'), 'from 1 to 10000'],
    [Buffer.from(v1('[hold]\nunchecked = ["zoë@localhost"]'), 'latin1'), 'line 3: this is not UTF-8 text'],
    [v1('#'.repeat(2 ** 20)), 'is over 1 MiB'],
  ].map(([content, reason]) => [reason, content]),
)('a policy is refused with: %s', async (reason, content) => {
  operator.write('policy.toml', content)
  const { exit, message } = await operator.run(PLAN)
  expect([exit, message]).toEqual([1, expect.stringContaining(reason)])
})
