import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { beforeAll, expect, test } from 'vitest'
import { openInBrowser } from '../harness/browser'
import { openEvents } from '../harness/events'
import { fixtureJson } from '../harness/fixtures'
import { post } from '../harness/http'
import { Operator } from '../harness/operator'
import { findProgram, waitFor } from '../harness/processes'
import { nodeError, startNode } from '../harness/stand-in-node'

const [twoMessages, unknownUser] = fixtureJson('recorded/subscription-sse.json').cases
const recordedBody = twoMessages.responseChunks
  .slice(1)
  .map((chunk) => chunk.split('\r\n')[1])
  .join('')
const recordedEvents = [...recordedBody.matchAll(/^data: (.*)/gm)].map(([, data]) => JSON.parse(data))
const messages = recordedEvents.map(({ data }) => data.stanza.subscribeForMessages)
const WATCH = 'stanza subscribeForMessages --caller bob@localhost'

const operator = new Operator({ CTL_AUTH: 'admin:secret' })
let node
let nodeFlag
let server
let watcher
const theStream = () => waitFor('the stream', () => [...node.streams][0])
const untilClosed = () => waitFor("the node's stream to close", () => node.streams.size === 0, 10_000)

beforeAll(async () => {
  const subscribeForMessages = ({ caller }) => (caller.startsWith('no@') ? nodeError('unknown_user') : null)
  node = await startNode({ stanza: { subscribeForMessages } })
  nodeFlag = `--nodeUrl a@host=${node.url}`
  watcher = `eve:${(await operator.ask('login add eve --allow stanza.* --logins logins.json')).token}`
  server = await operator.serve([
    ...nodeFlag.split(' '),
    '--logins',
    'logins.json',
    '--auditLog',
    'audit.log',
  ])
})

test('the recorded stream comes through whole, however it is cut, and ends on the node when the client leaves', async () => {
  const stream = await openEvents(server.url, twoMessages.query)
  expect([stream.status, stream.headers['content-type']]).toEqual([200, 'text/event-stream'])
  const { response } = await theStream()
  const bytes = Buffer.from(recordedBody)
  const insideEmoji = bytes.indexOf('😀') + 2
  response.write(bytes.subarray(0, insideEmoji))
  await sleep(50)
  response.write(bytes.subarray(insideEmoji))
  await stream.until(2)
  expect(stream.text.replaceAll(':\n\n', '')).toBe(recordedBody)
  expect(JSON.parse(readFileSync(operator.path('audit.log'), 'utf8'))).toMatchObject({
    operation: 'stanza.subscribeForMessages',
    target: { caller: 'bob@localhost' },
  })
  stream.close()
  await untilClosed()
})

test('what cannot be subscribed to gets JSON, as from a node', async () => {
  const outcomeOf = ({ status, text }) => [status, JSON.parse(text).errors[0].extensions.code]
  const twice =
    'subscription { stanza { a: subscribeForMessages(caller: "a@b") { stanza } b: subscribeForMessages(caller: "c@d") { stanza } } }'
  expect(
    [
      await openEvents(server.url, unknownUser.query),
      await openEvents(server.url, twoMessages.query, { login: 'admin:no' }),
      await openEvents(server.url, twice),
      await openEvents(server.url, 'mutation { server { stop } }'),
      await post(server.url, twoMessages.query),
    ].map(outcomeOf),
  ).toEqual([
    [200, 'unknown_user'],
    [401, 'wrong_credentials'],
    ...Array(3).fill([400, 'unsupported_operation']),
  ])
  expect(node.streams.size).toBe(0)
})

test('aliases are kept, and a login that is removed loses its stream', async () => {
  const query =
    'subscription($c: JID!) { s: stanza { m: subscribeForMessages(caller: $c) { id: stanza_id } } }'
  const stream = await openEvents(server.url, query, { login: watcher, variables: { c: 'bob@localhost' } })
  await (await theStream()).deliver(messages[0])
  await stream.until(1)
  await operator.ask('login remove eve --logins logins.json')
  await stream.ended
  expect(stream.events()).toMatchObject([
    { data: { s: { m: { id: 'm1' } } } },
    { errors: [{ extensions: { code: 'wrong_credentials' } }] },
  ])
  await untilClosed()
})

test.each([
  ['the node', () => `--endpoint ${node.url}`],
  ['the server', () => `--endpoint ${server.url}`],
  ['a plane of its own', () => nodeFlag],
])(
  'the command prints each message from %s as it comes, and fails when the stream ends',
  async (_name, target) => {
    const command = operator.start(`${WATCH} ${target()}`)
    const stream = await theStream()
    await stream.deliver(messages[0])
    await waitFor('the first line', () => command.stdout().endsWith('\n'))
    await stream.deliver(messages[1])
    stream.response.end()
    const { exit, stdout, stderr } = await command.finished
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject([...recordedEvents, { errors: [{ extensions: { code: 'endpoint_unreachable' } }] }])
    expect([exit, stderr]).toEqual([3, expect.stringMatching(/^Listening.*has ended/s)])
    await untilClosed()
  },
)

test('--count ends it, no message steers the terminal, and an unknown user is an error', async () => {
  const command = operator.start(`${WATCH} --count 1 --output table ${nodeFlag}`)
  await (await theStream()).deliver({ sender: 'a@b', timestamp: 'T', stanza: '<m>\u001b[2J\nx</m>' })
  expect(await command.finished).toMatchObject({ exit: 0, stdout: 'T a@b\n  <m>\\u001b[2J\\nx</m>\n' })
  await untilClosed()
  expect(
    await operator.run(`stanza subscribeForMessages --caller no@localhost --endpoint ${server.url}`),
  ).toMatchObject({ exit: 1, stdout: expect.stringContaining('"code":"unknown_user"') })
})

test('a node that freezes does not pass for a quiet user', async () => {
  const command = operator.start(`${WATCH} ${nodeFlag} --requestTimeout 1`)
  await theStream()
  node.fault = () => true
  const { exit } = await command.finished
  node.fault = undefined
  expect(exit).toBe(3)
  await untilClosed()
})

test('`ctl graphql` follows a subscription', async () => {
  const command = operator.start(['graphql', twoMessages.query, '--endpoint', server.url])
  await (await theStream()).deliver(messages[0])
  expect(JSON.parse(await waitFor('a line', command.stdout))).toEqual(recordedEvents[0])
  await command.kill('SIGINT')
  await untilClosed()
})

test.skipIf(!findProgram('chromium'))('GraphiQL shows the events', async () => {
  const page = await openInBrowser(server.url)
  await page.waitForSelector('.graphiql-query-editor .CodeMirror')
  await page.evaluate(
    (query) => document.querySelector('.graphiql-query-editor .CodeMirror').CodeMirror.setValue(query),
    twoMessages.query,
  )
  await page.waitForFunction(() =>
    document.querySelector('.graphiql-query-editor .CodeMirror').textContent.includes('subscription'),
  )
  await sleep(300)
  await page.click('.graphiql-execute-button')
  await (await theStream()).deliver(messages[0])
  await page.waitForSelector('.result-window :text("alice@localhost/r")')
  await page.close()
  await untilClosed()
})

test('a stream does not hold up the drain, and its last event says why it ends', async () => {
  const stream = await openEvents(server.url, twoMessages.query)
  const { exit } = await server.kill('SIGTERM')
  await stream.ended
  expect([exit, stream.events()[0].errors[0].message]).toEqual([0, expect.stringContaining('stopping')])
})
