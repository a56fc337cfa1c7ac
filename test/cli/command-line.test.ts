import { validateSchema } from 'graphql'
import { beforeAll, describe, expect, test } from 'vitest'
import { closedUrl } from '../harness/clusters'
import { createDatabase } from '../harness/databases'
import { listen } from '../harness/http'
import { Operator } from '../harness/operator'
import { ownSchema } from '../harness/own-schema'
import { startNode } from '../harness/stand-in-node'
import { available } from '../harness/suites'
import { inTerminal } from '../harness/terminal'

const count = 'account countUsers --domain localhost'

test('the schema is valid', () => {
  expect(validateSchema(ownSchema)).toEqual([])
})

describe('the command line', () => {
  const operator = new Operator()

  test.each([
    ['acount listUsers', 'Did you mean `ctl account listUsers`?'],
    ['account regsiterUser', 'Did you mean `ctl account registerUser`?'],
    ['account register', 'Did you mean `ctl account registerUser`?'],
    ['countUsers', 'Did you mean `ctl account countUsers`?'],
    ['account countUsers --domian x', 'Did you mean --domain?'],
    ['account countUsers', 'Missing --domain.'],
    ['account --domain localhost', 'Name a command after account.'],
    [`${count} --output jsn`, 'Did you mean json?'],
    [`${count} --endpoint http://127.0.0.1:1 --config x`, 'cannot be combined'],
    ['account checkPassword --user a@localhost', '--passwordStdin'],
    ['account checkPassword --user a@localhost --password my canary', 'a word too many'],
    ['account checkPassword --user a@localhost --pasword=canary', 'Did you mean --password?'],
  ])('%s is a usage error on stderr', async (argv, advice) => {
    const { exit, stdout, stderr } = await operator.run(argv)
    expect({ exit, stdout }).toEqual({ exit: 1, stdout: '' })
    expect(stderr).toContain(advice)
    expect(stderr).not.toMatch(/canary|\n +at /)
  })

  test("a topic's help may follow other flags", async () => {
    const { exit, stdout } = await operator.run('account --config x.toml --help')
    expect(exit).toBe(0)
    expect(stdout).toContain('account registerUser')
  })

  test('--nodeUrl outranks CTL_ENDPOINT', async () => {
    const env = { CTL_ENDPOINT: 'http://127.0.0.1:1' }
    const { json } = await operator.run('status --nodeUrl a@b=http://127.0.0.1:1', { env })
    expect(json.data.status).toMatchObject({
      hosts: ['localhost'],
    })
  })

  test('takes kebab-case, --flag=value, and global flags before the command', async () => {
    const { stdout } = await operator.run(
      '--output plain http-upload get-url --domain=localhost --filename a --size 1 --timeout 1 --content-type a/b',
    )
    expect(stdout).toContain('Header: Content-Type: a/b')
  })

  test.each(['account registerUser --help', 'help account registerUser', 'account registerUser --bogus -h'])(
    '%s shows flags and examples',
    async (argv) => {
      expect(await operator.run(argv)).toMatchObject({
        exit: 0,
        stdout: expect.stringMatching(/--passwordStdin.*EXAMPLES/s),
      })
    },
  )

  test('graphql takes variables, a name and stdin, and runs mutations in order', async () => {
    const input = `query Other { checkAuth { authStatus } }
      mutation Both($name: UserName) { account {
        a: registerUser(domain: "localhost", username: $name, password: "1") { jid }
        b: changeUserPassword(user: "ann@localhost", newPassword: "2") { message } } }`
    const { json } = await operator.run(
      ['graphql', '-', '--operationName', 'Both', '--variables', '{"name": "Ann"}'],
      { input },
    )
    expect(json).toEqual({
      data: { account: { a: { jid: 'ann@localhost' }, b: { message: 'Password changed' } } },
    })
  })

  test.each([
    ['{ account { checkPassword(user: "a@b", password "canary") { correct } } }', '{}', 'parser_error'],
    ['{ account { checkPassword(user: "a@b", password: canary) { correct } } }', '{}', 'input_coercion'],
    [
      'query($p: String!) { account { checkPassword(user: "a@b", password: $p) { correct } } }',
      '{"p": ["canary"]}',
      'input_coercion',
    ],
  ])('the error for %s does not quote the password', async (document, variables, code) => {
    const outcome = await operator.run(['graphql', document, '--variables', variables])
    expect(outcome.code).toBe(code)
    expect(outcome.stdout + outcome.stderr).not.toContain('canary')
  })
})

describe('output', () => {
  let operator
  const list = async (format) =>
    (await operator.run(`account listUsers --domain localhost --output ${format}`)).stdout
  beforeAll(async () => {
    const database = await createDatabase('sqlite')
    const names = ['=1+1', 'a,"b"', 'c\x1b[2J\x9b', `日本${'x'.repeat(90)}`]
    await database.insert(
      'users',
      names.map((username) => ({ username, server: 'localhost', password: 'x' })),
    )
    operator = new Operator({ CTL_DATABASE: database.url })
  })

  test('csv is quoted, and has no formula', async () => {
    expect((await list('csv')).split('\n').slice(0, 3)).toEqual([
      'listUsers',
      "'=1+1@localhost",
      '"a,""b""@localhost"',
    ])
  })

  test.each(['plain', 'table', 'json'])('%s escapes control characters', async (format) => {
    expect(await list(format)).toContain('c\\u001b[2J\\u009b@localhost')
  })

  describe.skipIf(!available.terminal)('on a terminal', () => {
    test('is a table that fits, or a sentence', async () => {
      const screen = await inTerminal(operator, 'account listUsers --domain localhost').finished()
      expect(screen.split('\n')[0]).toBe(`┌${'─'.repeat(78)}┐`)
      expect(screen.replace('[exit 0]', '').match(/x/g)).toHaveLength(90)
      expect(await inTerminal(operator, count).finished()).toBe('localhost has 4 users\n[exit 0]')
    })

    test('a password is asked for twice, and never shown', async () => {
      const terminal = inTerminal(operator, 'account registerUser --domain localhost --username typed')
      await terminal.answer('Enter the password:', 'canary é')
      await terminal.answer('Again:', 'canary é')
      expect(await terminal.finished()).toMatch(
        /^Enter the password: *\nAgain: *\nUser typed@localhost successfully registered\n\[exit 0\]$/,
      )
      expect(
        (
          await operator.ask([
            'account',
            'checkPassword',
            '--user',
            'typed@localhost',
            '--password',
            'canary é',
          ])
        ).correct,
      ).toBe(true)
    })
  })
})

describe('--endpoint', () => {
  const operator = new Operator({ CTL_AUTH: 'admin:secret' })
  const answering = (status, body, headers) =>
    listen((_request, response) => response.writeHead(status, headers).end(body))

  test('works on a MongooseIM node, asking only for what it has', async () => {
    const { url } = await startNode({
      account: { listUsers: ['a@localhost'] },
      server: { status: { statusCode: 'RUNNING', message: 'up', version: '6.3.3' } },
    })
    expect(await operator.ask(`account listUsers --domain localhost --endpoint ${url}`)).toEqual([
      'a@localhost',
    ])
    expect(await operator.ask(`status --endpoint ${url}`)).toMatchObject({ version: '6.3.3' })
  })

  test('each failure has its own message', async () => {
    for (const [url, exit, cause] of [
      [await closedUrl(), 3, 'connection refused'],
      [await listen((request) => request.destroy()), 3, 'the connection was closed'],
      [await answering(502, '<html>Bad gateway</html>'), 3, 'a proxy could not reach'],
      [await answering(200, '<html>Sign in</html>'), 1, 'with an HTML page'],
      [await answering(200, '{"hello": 1}'), 1, 'not a GraphQL response'],
      [await answering(302, '', { location: '/login' }), 1, 'redirects to /login'],
      [await answering(401, ''), 1, 'CTL_AUTH'],
      [(await answering(200, '')).replace('http', 'https'), 3, 'does not speak HTTPS'],
      ['localhost:5551', 1, 'must be a URL'],
    ]) {
      expect(await operator.run(`${count} --endpoint ${url}`)).toMatchObject({
        exit,
        stderr: expect.stringContaining(cause),
      })
    }
  })
})
