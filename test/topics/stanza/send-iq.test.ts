import { beforeAll, expect, test } from 'vitest'
import { Operator } from '../../harness/operator'
import { freePort } from '../../harness/processes'
import { startClientPort } from '../../harness/stand-in-c2s'

// The command ends its process, so it cannot share one.
const operator = Object.assign(new Operator(), { reusesProcess: false })
const iq = (name) => `<iq type='get' to='localhost'><${name} xmlns='urn:acme'>a &amp; ż</${name}></iq>`
let service
const send = (xml, flags = [], input = 'pw') =>
  operator.run(
    [
      'stanza',
      'sendIq',
      '--user',
      'Zoë@localhost',
      '--passwordStdin',
      '--service',
      service,
      '--iq',
      xml,
      ...flags,
    ],
    { input },
  )

beforeAll(async () => {
  service = await startClientPort({ zoë: 'pw', bob: 'pw' }, (text, id, socket) => {
    if (text.includes('<echo')) return `<iq type='result' id='other'/>${text.replace('"get"', '"result"')}`
    if (text.includes('<silent')) return ''
    if (text.includes('<fatal')) socket.end()
    if (!text.includes('urn:acme')) return undefined
    return `<iq type='error' id='${id}'><error type='cancel'><service-unavailable xmlns='urn:ietf:params:xml:ns:xmpp-stanzas'/></error></iq>`
  })
})

test('it prints the reply to the IQ', async () => {
  const { exit, result } = await send(iq('echo'))
  expect([exit, result]).toEqual([
    0,
    { type: 'result', condition: null, stanza: expect.stringContaining('>a &amp; ż</echo>') },
  ])
  const argv = `stanza sendIq --user bob@localhost --password pw --service ${service} --iq - --output plain`
  expect((await operator.run(argv, { input: `${iq('echo')}\n` })).stdout).toMatch(/^<iq .*<\/echo><\/iq>\n$/)
})

test('an error is printed too, and is a failure', async () => {
  expect(await send(iq('unknown'))).toMatchObject({
    exit: 1,
    result: { type: 'error', condition: 'service-unavailable', stanza: expect.stringContaining('<error') },
  })
})

test('each way to get no reply has its own error', async () => {
  const closed = ['--service', `xmpp://127.0.0.1:${await freePort()}`]
  expect(await send(iq('echo'), [], 'canary')).toMatchObject({ exit: 1, code: 'not-authorized' })
  expect(await send(iq('echo'), closed)).toMatchObject({ exit: 3, code: 'endpoint_unreachable' })
  expect(await send(iq('silent'), ['--requestTimeout', '2'])).toMatchObject({
    exit: 3,
    message: expect.stringContaining('The IQ was sent'),
  })
  expect(await send(iq('fatal'))).toMatchObject({ exit: 1, code: 'connection_closed' })
  expect((await send('<message/>')).stderr).toContain("of type 'get' or 'set'")
  expect((await send('-')).stderr).toContain('not both')
})

test("probe plays a plugin's scenes, and goes on after one that fails", async () => {
  operator.write('users.csv', 'zoë,localhost,pw\nbob,localhost,pw\n')
  operator.write(
    'scenes.mjs',
    `const ask = (name) => async ({ sender, domain, xml }) =>
      (await sender.request(xml('iq', { type: 'get', to: domain }, xml(name, { xmlns: 'urn:acme' }, 'a & b')))).getChildText(name)
    export default { scenes: [{ name: 'missing', run: ask('unknown') }, { name: 'echo', run: ask('echo') }] }`,
  )
  const { exit, json } = await operator.run(
    `probe --domain localhost --service ${service} --accounts users.csv`,
    { env: { CTL_PLUGINS: 'scenes.mjs' } },
  )
  expect([exit, ...json.data.probe.steps.slice(-2)]).toMatchObject([
    1,
    { step: 'missing', status: 'failed', code: 'service-unavailable' },
    { step: 'echo', status: 'ok', message: 'a & b' },
  ])
})
