import { execFileSync } from 'node:child_process'
import { readFileSync, statSync } from 'node:fs'
import { createServer } from 'node:https'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { makeCertificate } from '../harness/certificates'
import { listen } from '../harness/http'
import { Operator } from '../harness/operator'
import { startHangingNode, startNode } from '../harness/stand-in-node'
import { available } from '../harness/suites'

const count = 'account countUsers --domain localhost'
const counting = (users, options) => startNode({ account: { countUsers: users } }, options)

test('contexts are saved privately, chosen by rank, and keep their login to themselves', async () => {
  const [one, two] = [await counting(1), await counting(2)]
  const operator = new Operator()
  await operator.ask(`context add one --endpoint ${one.url} --username admin --passwordStdin`, {
    input: 'secret\n',
  })
  await operator.ask(`context add two --endpoint ${two.url}`, { env: { CTL_AUTH: 'admin:secret' } })
  await operator.ask('context add db --database postgres://u:secret@127.0.0.1:1/d')
  expect(await operator.ask(count)).toBe(0)
  await operator.ask('context use one')
  expect([
    await operator.ask(count),
    await operator.ask(`${count} --context two`),
    await operator.ask(count, { env: { CTL_CONTEXT: 'two' } }),
  ]).toEqual([1, 2, 2])
  expect((await operator.run(`${count} --endpoint ${two.url}`)).code).toBe('no_permissions')
  expect((await operator.run(`${count} --context tow`)).message).toContain('Did you mean two?')
  expect((await operator.run(`context add one --endpoint ${two.url}`)).code).toBe('exists')

  const { stdout, result } = await operator.run('context list')
  expect(result[0]).toEqual({ name: 'one', current: true, target: one.url, user: 'admin' })
  expect(stdout).not.toContain('secret')
  expect(statSync(join(operator.home, 'contexts.json')).mode & 0o777).toBe(0o600)
  await operator.ask('context remove one')
  expect(await operator.ask(count)).toBe(0)
})

test('HTTPS works with a private CA and a client certificate', async () => {
  const operator = new Operator({ CTL_AUTH: 'admin:secret' })
  const [own, client] = [
    makeCertificate(operator.directory, 'server', 'IP:127.0.0.1'),
    makeCertificate(operator.directory, 'client'),
  ]
  const server = createServer({
    cert: readFileSync(own.cert),
    key: readFileSync(own.key),
    ca: readFileSync(client.cert),
    requestCert: true,
  })
  const endpoint = `--endpoint ${(await counting(5, { server })).url.replace('http', 'https')}`
  expect(await operator.run(`${count} ${endpoint}`)).toMatchObject({
    exit: 3,
    stderr: expect.stringContaining('self-signed'),
  })
  expect((await operator.run(`${count} ${endpoint} --caFile server.crt`)).exit).toBe(3)
  await operator.ask(
    `context add tls ${endpoint} --caFile server.crt --certFile client.crt --keyFile client.key`,
  )
  expect(await new Operator({ CTL_HOME: operator.home }).ask(`${count} --context tls`)).toBe(5)
})

test('IPv6 works', async ({ skip }) => {
  const node = await counting(6, { host: '::1' }).catch(() => skip('this machine has no IPv6 loopback'))
  expect(await new Operator({ CTL_AUTH: 'admin:secret' }).ask(`${count} --endpoint ${node.url}`)).toBe(6)
})

test('no answer, and a wrong login, each have their own message', async () => {
  const operator = new Operator({ CTL_AUTH: 'admin:wrong' })
  expect(
    await operator.run(`${count} --endpoint ${(await startHangingNode()).url} --requestTimeout 0.3`),
  ).toMatchObject({
    exit: 3,
    stderr: expect.stringContaining('no answer within 0.3 s'),
  })
  expect(await operator.run(`${count} --endpoint ${(await counting(1)).url}`)).toMatchObject({
    exit: 1,
    code: 'wrong_credentials',
  })
})

test('a query is retried, and a mutation never', async () => {
  let requests = 0
  const url = await listen((request, response) =>
    ++requests % 3 ? request.destroy() : response.end('{"data":{"account":{"countUsers":9}}}'),
  )
  const operator = new Operator({ CTL_ENDPOINT: url })
  expect(await operator.ask(count)).toBe(9)
  expect(await operator.run('account removeUser --user a@localhost')).toMatchObject({
    exit: 3,
    stderr: expect.stringContaining('may or may not'),
  })
  expect(requests).toBe(4)
})

test.skipIf(!available.shells).each([
  ['', 'ht', 'httpUpload'],
  ['account', 'reg', 'registerUser'],
  ['mam purge --all', '--old', '--olderThan'],
  ['status --output', 'j', 'json'],
])('bash and zsh complete "%s %s"', async (typed, word, expected) => {
  const operator = new Operator()
  const words = `ctl ${typed} ${word}`.split(/ +/)
  const run = async (shell, before, after) =>
    execFileSync(
      shell,
      ['-c', `${before}\n${(await operator.run(`completion ${shell}`)).stdout}\n${after}`],
      { encoding: 'utf8' },
    ).trim()
  expect(
    await run(
      'bash',
      '',
      `COMP_WORDS=(${words.join(' ')}); COMP_CWORD=${words.length - 1}; _ctl; echo "\${COMPREPLY[@]}"`,
    ),
  ).toBe(expected)
  const offered = await run(
    'zsh',
    'compdef() { :; }; compadd() { print -l -- "$@"; }',
    `words=(${words.join(' ')}); CURRENT=${words.length}; _ctl`,
  )
  expect(offered.split('\n')).toContain(expected)
})
