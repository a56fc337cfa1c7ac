import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createArchive } from '../../harness/any-archive'
import { createDatabase } from '../../harness/databases'
import { post } from '../../harness/http'
import { Operator } from '../../harness/operator'
import { APPLY, chat, inboxRow, inRoom, omissionsOf, PLAN, store, writePolicy } from '../../harness/retention'
import { available, minimalToml, operatorOf, recordedToml } from '../../harness/suites'
import { inTerminal } from '../../harness/terminal'

const MONTH = '[default]\nchat = "30d"\n'

async function withOldMessages(count = 3) {
  const archive = await createArchive('sqlite')
  const old = Array.from({ length: count }, () => chat('bob@localhost', 'carol@localhost', 40))
  return { ...archive, ...(await store(archive, old)) }
}

test('a name that the deployment does not have stops the run before anything is deleted', async () => {
  const { operator, left } = await withOldMessages()
  writePolicy(
    operator,
    `${MONTH}[domains.localhots]\nchat = "1y"\n[domains."muc.localhost"]\nserved = false\n[hold]
    users = ["bob@localhost", "bbo@localhost", "nobody@localhost"]\nrooms = ["lobby@muc.localhost", "loby@muc.localhost"]`,
  )
  const { exit, code, message } = await operator.run(APPLY)
  expect([exit, code, (await left()).length]).toEqual([1, 'unknown_name', 3])
  expect(message.split('\n').slice(1)).toEqual([
    expect.stringMatching(/^localhots is not a domain here. Did you mean localhost\?/),
    expect.stringMatching(/^muc.localhost has the rooms of localhost/),
    ...['bbo@localhost', 'nobody@localhost', 'loby@muc.localhost'].map((jid) =>
      expect.stringContaining(`${jid} is on hold, but`),
    ),
  ])
})

test('apply needs --yes, changes nothing with --dryRun, and says how far it came at --maxTime', async () => {
  const { operator, left } = await withOldMessages()
  writePolicy(operator, MONTH)
  const asked = await operator.run('retention apply --policy policy.toml')
  expect([asked.exit, asked.stderr]).toEqual([
    1,
    expect.stringMatching(/This deletes 3 archived messages.*Give --yes/s),
  ])
  expect(await operator.ask(`${APPLY} --dryRun`)).toMatchObject({ dryRun: true, messages: 3 })
  expect((await operator.run(`${PLAN} --output table`)).stdout).toMatch(
    /chat +│ localhost.*Would delete 3 archived messages/s,
  )
  expect(await left()).toHaveLength(3)

  const stopped = await operator.run(`${APPLY} --batchSize 1 --pause 1min --maxTime 30s`)
  expect([stopped.exit, stopped.code]).toEqual([1, 'time_limit'])
  expect(stopped.stderr).toContain('Before it stopped, this deleted 1 archived message,')
  expect(await left()).toHaveLength(2)
})

test.skipIf(!available.terminal)(
  'on a terminal, apply asks, and keeps to the cutoffs that it asked about',
  async () => {
    const archive = await createArchive('sqlite')
    const old = await store(archive, [chat('bob@localhost', 'carol@localhost', 40)])
    writePolicy(archive.operator, MONTH)
    const terminal = inTerminal(archive.operator, 'retention apply --policy policy.toml')
    expect(await terminal.shows('Go ahead?')).toContain('This deletes 1 archived message,')
    const late = await store(archive, [chat('bob@localhost', 'carol@localhost', 30, 'old only by now')])
    await terminal.answer('Go ahead?', 'y')
    expect(await terminal.finished()).toMatch(/Deleted 1 archived message,.*\[exit 0\]/s)
    expect([await old.left(), await late.left()]).toEqual([[], ['old only by now']])
  },
)

test('a kind that the policy does not name is kept', async () => {
  const archive = await createArchive('sqlite')
  const { operator, database } = archive
  const { left } = await store(archive, [
    chat('bob@localhost', 'carol@localhost', 900),
    chat('erin@example.test', 'carol@localhost', 900, 'another domain'),
    chat('ann@closed.test', 'carol@localhost', 900, 'not served'),
    inRoom('lobby@muc.localhost', 'bob@localhost', 900, 'another kind'),
  ])
  await database.insert('inbox', [inboxRow('bob@localhost', 'old@localhost', 900)])
  writePolicy(operator, '[domains.localhost]\nchat = "30d"\noffline = "500y"')
  expect(await operator.ask(APPLY)).toMatchObject({ messages: 1, rows: 0, objects: 0 })
  expect(await left()).toEqual(['another domain', 'not served', 'another kind'])
})

test('a room host that domains share goes only by a table of its own', async () => {
  const archive = await createArchive('sqlite')
  const operator = operatorOf(
    archive.database,
    recordedToml.replaceAll('muclight.@HOST@', 'conference.localhost'),
  )
  const { left } = await store(archive, [inRoom('team@conference.localhost', 'erin@example.test', 40)])
  writePolicy(operator, '[default]\ngroupchat = "30d"\n[domains."example.test"]\ngroupchat = "forever"')
  expect(omissionsOf((await operator.run(APPLY)).result)).toEqual([
    'groupchat conference.localhost unknown_domain 1',
  ])
  writePolicy(operator, '[domains."conference.localhost"]\nserved = false\ngroupchat = "30d"')
  expect([(await operator.ask(APPLY)).messages, await left()]).toEqual([1, []])
})

test("over --endpoint the file is the user's, the cutoffs are fixed, and the audit log has the counts", async () => {
  const { operator, left } = await withOldMessages(5)
  const { url } = await operator.serve(['--auditLog', 'audit.log'])
  const step = async (variables) =>
    (
      await post(
        url,
        'query($policy: String!, $cursor: String, $asOf: DateTime) { retention { planStep(policy: $policy, cursor: $cursor, asOf: $asOf, batchSize: 2) { parts { before } cursor } } }',
        { variables: { policy: `version = 1\n${MONTH}`, ...variables } },
      )
    ).json
  const { cursor, parts } = (await step({})).data.retention.planStep
  expect([parts.length, (await step({ cursor })).data.retention.planStep.parts]).toEqual([1, parts])
  const refusal = async (variables) => (await step(variables)).errors[0].extensions.code
  expect(await refusal({ cursor, policy: 'version = 1\n[default]\nchat = "1d"' })).toBe('invalid_cursor')
  expect(await refusal({ asOf: '2999-01-01' })).toBe('clock_ahead')

  const user = new Operator({ CTL_ENDPOINT: url, CTL_AUTH: 'admin:secret' })
  expect((await user.run('retention plan')).code).toBe('no_policy')
  writePolicy(user, MONTH)
  expect((await user.ask(`${APPLY} --batchSize 2`)).messages).toBe(5)
  expect(await left()).toEqual([])
  const lines = readFileSync(operator.path('audit.log'), 'utf8').trim().split('\n').map(JSON.parse)
  expect(lines.map(({ counts }) => counts?.messages).filter(Boolean)).toEqual([2, 2, 1])
})

test('what is out of reach is said, and the rest is done', async () => {
  const { operator, database, left } = await withOldMessages()
  const toml = `${minimalToml}[modules.mod_offline]\n[modules.mod_inbox]\n[modules.mod_mam]\npm = {}\nmuc = { backend = "riak" }`
  await database.query('DROP TABLE inbox')
  await database.query('DELETE FROM offline_message')
  writePolicy(operator, `${MONTH}groupchat = "1d"\ninbox = "1d"\noffline = "1d"`)
  const { exit, result } = await operator.run(`${APPLY} --config ${operator.write('other.toml', toml)}`)
  expect([exit, await left()]).toEqual([1, []])
  expect(result.leftOut.map(({ kind, message }) => `${kind}: ${message}`)).toEqual([
    expect.stringMatching(/^groupchat: .*riak is not supported/),
    expect.stringMatching(/^inbox: .* has no inbox/),
    expect.stringMatching(/^offline: They are in mnesia/),
  ])

  const user = new Operator({ CTL_DATABASE: database.url })
  writePolicy(user, '[default]\nuploads = "1d"')
  const withoutConfig = await user.run(APPLY)
  expect([withoutConfig.exit, omissionsOf(withoutConfig.result)]).toEqual([
    1,
    ['uploads host type default out_of_reach null'],
  ])
})

test.skipIf(!available.postgres || !available.mysql)(
  'one run covers several databases, by their clocks',
  async () => {
    const [first, second] = await Promise.all([
      createDatabase(available.postgres),
      createDatabase(available.mysql),
    ])
    await first.insert('inbox', [inboxRow('bob@localhost', 'a@localhost', 40)])
    await second.insert(
      'inbox',
      [40, 20].map((days) => inboxRow('erin@example.test', `a${days}@localhost`, days)),
    )
    const operator =
      new Operator().configure(`[general]\nhosts = ["localhost", "example.test"]\n[modules.mod_inbox]
      ${first.pool()}\n[[host_config]]\nhost = "example.test"\n${second.pool('host_config.')}`)
    writePolicy(operator, '[default]\ninbox = "30d"')

    const nextMonth = operator.write(
      'clock.cjs',
      'const { now } = Date; Date.now = () => now() + 31 * 86_400_000',
    )
    expect((await operator.run(APPLY, { env: { NODE_OPTIONS: `--require ${nextMonth}` } })).code).toBe(
      'clock_ahead',
    )
    expect(omissionsOf((await operator.run(`${PLAN} --database ${first.url}`)).result)).toEqual([
      'inbox example.test out_of_reach null',
    ])
    expect((await operator.ask(APPLY)).rows).toBe(2)
    expect([await first.count('inbox'), await second.count('inbox')]).toEqual([0, 1])
  },
)
