import { once } from 'node:events'
import { createServer } from 'node:net'
import { beforeAll, describe, expect, test } from 'vitest'
import { atCleanup } from '../../harness/cleanup'
import { Operator } from '../../harness/operator'
import { freePort } from '../../harness/processes'
import { startProsody } from '../../harness/prosody'
import { startClientPort } from '../../harness/stand-in-c2s'
import { available } from '../../harness/suites'

const resultsOf = ({ json }) =>
  Object.fromEntries(json.data.probe.steps.map(({ step, status, code }) => [step, code ?? status]))

describe.skipIf(!available.xmpp)('probe on Prosody', () => {
  let prosody
  let operator
  const probe = (domain, ...flags) =>
    operator.run(['probe', '--domain', domain, '--service', prosody.service, ...flags])
  beforeAll(async () => {
    prosody = await startProsody()
    operator = new Operator({
      CTL_ENDPOINT: prosody.node.url,
      CTL_AUTH: 'admin:secret',
      NODE_EXTRA_CA_CERTS: prosody.cert,
    })
  })

  test('tells the whole story, and leaves no account', async () => {
    const outcome = await probe(
      'localhost',
      '--iq',
      "<iq type='get' to='localhost'><query xmlns='jabber:iq:version'/></iq>",
    )
    const steps = ['accounts', 'log in', 'ping', 'message', 'archive', 'upload slot', 'your IQ', 'clean up']
    expect([outcome.exit, resultsOf(outcome)]).toEqual([
      0,
      Object.fromEntries(steps.map((step) => [step, 'ok'])),
    ])
    expect(outcome.json.data.probe.steps[6]).toMatchObject({
      message: expect.stringContaining('Prosody'),
      milliseconds: expect.any(Number),
    })
    expect(outcome.stdout + outcome.stderr).not.toContain(prosody.node.calls[0].args.password)
    expect(prosody.accounts('localhost')).toEqual([])
  })

  test('skips what is not advertised, and reports a refused IQ', async () => {
    const outcome = await probe(
      'bare.localhost',
      '--iq',
      "<iq type='get' to='bare.localhost'><x xmlns='urn:unknown'/></iq>",
    )
    expect(resultsOf(outcome)).toMatchObject({
      ping: 'skipped',
      message: 'ok',
      archive: 'skipped',
      'upload slot': 'skipped',
      'your IQ': 'service-unavailable',
    })
    expect([outcome.exit, prosody.accounts('bare.localhost')]).toEqual([1, []])
  })

  test('names why nobody can log in, and still removes the accounts', async () => {
    expect(resultsOf(await probe('other.localhost'))).toEqual({
      accounts: 'ok',
      'log in': 'host-unknown',
      'clean up': 'ok',
    })
    expect(
      resultsOf(await probe('localhost', '--service', `xmpp://127.0.0.1:${await freePort()}`))['log in'],
    ).toBe('unreachable')
    const untrusting = await operator.run(`probe --domain localhost --service ${prosody.service}`, {
      env: { NODE_EXTRA_CA_CERTS: '' },
    })
    expect(resultsOf(untrusting)['log in']).toBe('tls')
    expect([...prosody.accounts('localhost'), ...prosody.accounts('other.localhost')]).toEqual([])
  })

  test('removes the accounts on Ctrl-C, and gives up on a silent server', async () => {
    const silent = createServer((socket) => socket.on('error', () => {}).resume())
    await once(silent.listen(0, '127.0.0.1'), 'listening')
    atCleanup(() => silent.close())
    const argv = `probe --domain localhost --service xmpp://127.0.0.1:${silent.address().port}`
    const running = operator.start(argv)
    await once(silent, 'connection')
    expect(prosody.accounts('localhost')).toHaveLength(2)
    expect((await running.kill('SIGINT')).exit).toBe(130)
    expect(resultsOf(await operator.run(`${argv} --requestTimeout 2`))['log in']).toBe('timeout')
    expect(prosody.accounts('localhost')).toEqual([])
  })

  test('takes existing accounts from a file, and keeps them', async () => {
    for (const username of ['ann', 'bob'])
      prosody.registerUser({ username, domain: 'localhost', password: 'pw' })
    const using = (password) =>
      probe(
        'localhost',
        '--accounts',
        operator.write('two.csv', `ann;localhost;pw\nbob;localhost;${password}`),
      )
    expect((await using('pw')).exit).toBe(0)
    expect(resultsOf(await using('wrong'))).toEqual({ accounts: 'ok', 'log in': 'not-authorized' })
    expect(prosody.accounts('localhost')).toHaveLength(2)
  })
})

test.each([
  ['ann', 'pw'],
  ['иван', 'Winter2024'],
  ['zoë', 'два\u00a0слова'],
])(
  'probe as %s passes on a node that wants a session request, and has no mod_ping',
  async (name, password) => {
    const service = await startClientPort({ [name]: password.normalize('NFKC'), bob: 'pw' })
    const operator = new Operator()
    operator.write('two.csv', `${name},localhost,${password}\nbob,localhost,pw\n`)
    const outcome = await operator.run(
      `probe --domain localhost --service ${service} --accounts two.csv --requestTimeout 5`,
    )
    expect([outcome.exit, resultsOf(outcome)]).toMatchObject([
      0,
      { 'log in': 'ok', ping: 'skipped', message: 'ok' },
    ])
  },
)
