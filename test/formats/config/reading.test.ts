import { expect, test } from 'vitest'
import { Operator } from '../../harness/operator'
import { minimalToml, onEachDatabase, recordedToml } from '../../harness/suites'

const getUrl = 'httpUpload getUrl --domain localhost --filename a --size 1 --timeout 60'

test.each([
  ['a BOM', Buffer.from(`\ufeff${recordedToml}`)],
  ['CRLF', Buffer.from(recordedToml.replaceAll('\n', '\r\n'))],
  ['UTF-16', Buffer.from(`\ufeff${recordedToml}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(recordedToml, 'utf16le').swap16()],
])('a config saved with %s reads as a clean one', async (_name, bytes) => {
  expect((await new Operator().configure(bytes).ask(getUrl)).getUrl).toMatch(
    /^http:\/\/127.0.0.1:59000\/mybucket\//,
  )
})

test.each([
  [
    'max_file_size = 10485760',
    'max_file_size = "10MB"',
    'modules.mod_http_upload.max_file_size: expected a positive integer or "infinity".',
  ],
  [
    'max_file_size',
    'max_fil_size',
    'modules.mod_http_upload.max_fil_size: unknown option. Did you mean max_file_size?',
  ],
  ['s3.region', 's3.regoin', 'modules.mod_http_upload.s3.regoin: unknown option. Did you mean region?'],
  ['s3.region = "eu-west-1"', '', 'modules.mod_http_upload.s3.region: missing; expected a string.'],
  [
    '"pgsql"',
    '"psgql"',
    'outgoing_pools.rdbms.default.connection.driver: expected one of "pgsql", "mysql", "cockroachdb", "odbc". Did you mean pgsql?',
  ],
  ['port = 5541', 'port = "5541"', 'listen.http[2].port: expected a port number.'],
  [
    '"upload.@HOST@"',
    '"https://upload.test"',
    'modules.mod_http_upload.host: expected a domain name, such as "muc.@HOST@", not a URL.',
  ],
])('%s written as %s is reported with the file and the key', async (right, wrong, expected) => {
  const operator = new Operator().configure(recordedToml.replace(right, wrong))
  expect(await operator.run('config show')).toMatchObject({
    exit: 1,
    code: 'invalid_config',
    message: expect.stringContaining(`${operator.env.CTL_CONFIG}: ${expected}`),
  })
})

test('a syntax error gives the line, and does not quote it', async () => {
  const { stdout, stderr } = await new Operator()
    .configure(`${minimalToml}password = "canary\n`)
    .run('status')
  expect(stderr).toContain('line 4')
  expect(stdout + stderr).not.toContain('canary')
})

test('a legacy code page is refused, not misread', async () => {
  const operator = new Operator().configure(Buffer.from(`${minimalToml}password = "pâss"\n`, 'latin1'))
  expect(await operator.run('status')).toMatchObject({
    code: 'bad_encoding',
    message: expect.stringContaining('line 4'),
  })
})

test('sections and options that ctl does not use are ignored', async () => {
  const toml = `${minimalToml}[future]\nx = 99999999999999999999\n[modules.mod_new]\nbackend = 5\n[outgoing_pools.redis.default]`
  const { json } = await new Operator().configure(toml).run('status')
  expect(json.data.status).toMatchObject({ hosts: ['localhost'], database: null })
})

onEachDatabase(
  'a host_config',
  (newDatabase) => {
    test('replaces the pool and the auth section for its host only', async () => {
      const [shared, own] = [await newDatabase(), await newDatabase()]
      const operator = new Operator().configure(`
      [general]
      hosts = ["a.test", "B.test"]
      [auth]
      methods = ["rdbms"]
      password.format = "plain"
      [outgoing_pools.rdbms.default]
      scope = "host_type"
      ${shared.pool()}
      [[host_config]]
      host = "B.test"
      [host_config.auth.rdbms]
      ${own.pool('host_config.')}`)
      for (const domain of ['a.test', 'b.test'])
        await operator.ask(`account registerUser --domain ${domain} --username u --password pw`)
      expect(await shared.query('SELECT server, password FROM users')).toEqual([
        { server: 'a.test', password: 'pw' },
      ])
      expect(await own.query('SELECT server, password FROM users')).toEqual([
        { server: 'b.test', password: '' },
      ])
      expect(
        await operator.ask(['account', 'countUsers', '--domain', 'b.test', '--database', shared.url]),
      ).toBe(0)
    })
  },
  ['postgres'],
)
