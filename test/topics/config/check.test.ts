import { expect, test } from 'vitest'
import { fixtureText } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'

const input = (name) => fixtureText(`inputs/${name}`)
const general = '[general]\nhosts = ["a.test"]\ndefault_server_domain = "a.test"\n'
const pool = (scope = 'global') =>
  `[outgoing_pools.rdbms.default]\nscope = "${scope}"\nconnection = {driver = "pgsql", host = "127.0.0.1", port = 1, database = "x", username = "x", password = "x"}\n`

async function check(toml) {
  const { exit, result } = await new Operator().configure(toml).run('config check')
  const findings = result.steps.filter(({ code }) => code)
  return {
    exit,
    findings: findings.map(({ step, status, code }) => `${status} ${code} ${step}`),
    text: findings.map(({ message, advice }) => `${message} ${advice}`).join('\n'),
    verdict: result.steps.at(-1).message,
  }
}

const refused = [
  [
    'modules without their pool',
    input('mam-without-pool.toml'),
    'missing_section outgoing_pools.rdbms.default',
    'modules.mod_mam, modules.mod_roster',
  ],
  [
    'a default backend without its pool',
    `${general}[modules.mod_private]`,
    'missing_section outgoing_pools.rdbms.default',
    'mod_private',
  ],
  [
    'dynamic domains without a global pool',
    `${general}[services.service_domain_db]\n${pool('host_type')}`,
    'missing_section outgoing_pools.rdbms.default',
    'scope = "global"',
  ],
  [
    'a module in Mnesia, which is off',
    `${general}${pool()}[internal_databases.cets]\n[modules.mod_roster]`,
    'missing_section internal_databases.mnesia',
    'mod_roster',
  ],
  [
    'an auth method without its section',
    `${general}[auth]\nmethods = ["internal"]`,
    'missing_section auth.internal',
    'internal',
  ],
  [
    'a short name for an encoder',
    `${general}${pool()}[modules.mod_mam.pm]\ndb_message_format = "xml"`,
    'unknown_module modules.mod_mam.pm.db_message_format',
    '"mam_message_xml"',
  ],
  [
    'a driver for a backend',
    `${general}[modules.mod_last]\nbackend = "pgsql"`,
    'unknown_module modules.mod_last.backend',
    '"rdbms"',
  ],
  [
    'a host twice',
    general.replace('"a.test"]', '"a.test", "A.test"]'),
    'duplicate_host general.hosts',
    'a.test',
  ],
  [
    'a host that is a host type too',
    `${general}host_types = ["a.test"]`,
    'duplicate_host general.host_types',
    'a.test',
  ],
  [
    'no default_server_domain',
    '[general]\nhosts = ["a.test"]',
    'missing_option general.default_server_domain',
    '"a.test"',
  ],
  [
    'a misspelt section',
    `${general}[instrumentaton.log]`,
    'unknown_section instrumentaton',
    'Did you mean instrumentation?',
  ],
  ['a module outside modules', `${general}[mod_ping]`, 'unknown_section mod_ping', 'modules'],
  [
    'a global section in a host_config',
    `${general}[[host_config]]\nhost = "a.test"\n[host_config.services]`,
    'unknown_section host_config[1].services',
    'services',
  ],
  [
    'a condition that nodeprep refuses',
    `${general}[acl]\na = [{user_regexp = "^(?:a|b)$"}]`,
    'invalid_acl_condition acl.a',
    'user name',
  ],
]

test.each(refused)(
  '%s fails config check and doctor, and stops nothing else',
  async (_name, toml, finding, text) => {
    expect(await check(toml)).toMatchObject({
      exit: 1,
      findings: [`failed ${finding}`],
      text: expect.stringContaining(text),
    })
    const operator = new Operator().configure(toml)
    const { steps } = (await operator.run('doctor')).json.data.doctor
    expect(steps).toContainEqual(
      expect.objectContaining({ step: 'config', status: 'failed', code: finding.split(' ')[0] }),
    )
    await operator.ask('access check --user ann@a.test --rule all')
  },
)

test('the verdict says what was not checked', async () => {
  for (const toml of [general, '[general]\nhosts = ["a.test"]']) {
    expect((await check(toml)).verdict).toContain('Not checked: XMPP listeners')
    expect((await new Operator().configure(toml).run('doctor')).stdout).toContain(
      'Not checked: XMPP listeners',
    )
  }
})

test('a mistake in one section does not hide what is wrong in another', async () => {
  expect((await check('[general]\nhosts = ["a.test"]\n[shaper.slow]\nmax_rate = "1"')).findings).toEqual([
    'failed invalid_config shaper.slow.max_rate',
    'failed missing_option general.default_server_domain',
  ])
})

test.each([
  [
    'valid-but-refused.toml',
    input('valid-but-refused.toml'),
    ['unusable_setting modules.mod_http_upload.backend'],
  ],
  ['the stock classes', input('stock-access-rules.toml').replace(/.*\n.*\n/, general), []],
  [
    'capitals in conditions',
    input('acl-nodeprep.toml'),
    ['admins', 'bots', 'laptops', 'nodigits'].map((name) => `acl_case_folded acl.${name}`),
  ],
  [
    'capitals that change nothing',
    `${general}[acl]\na = [{user = "Root", server = "A.test"}, {user_regexp = "^[a-zA-Z]+$"}, {resource_regexp = "(?i)^Laptop"}]`,
    [],
  ],
  [
    'an encoder of your own',
    `${general}${pool()}[modules.mod_mam]\ndb_message_format = "acme_crypt"`,
    ['unknown_module modules.mod_mam.db_message_format'],
  ],
  [
    'a default that depends on the version',
    input('backends.toml'),
    ['ambiguous_backend modules.mod_pubsub.backend'],
  ],
  [
    'discovery without a pool',
    `${general}[internal_databases.cets]`,
    ['missing_section outgoing_pools.rdbms.default'],
  ],
  [
    'a uid format without %u',
    `${general}[auth.ldap]\nuids = [{attr = "uid", format = "x"}]\n[outgoing_pools.ldap.default]`,
    ['unusable_setting auth.ldap.uids[1].format'],
  ],
  [
    'numbers at their limits',
    `${general}[auth]\nmax_users_per_domain = 9223372036854775807\n[[listen.http]]\nport = 0\n[modules.mod_mam]\nmax_result_limit = 0`,
    [],
  ],
])('the server accepts %s, so there is no failure', async (_name, toml, warnings) => {
  expect(await check(toml)).toMatchObject({ exit: 0, findings: warnings.map((each) => `warning ${each}`) })
})
