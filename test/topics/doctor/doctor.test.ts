import { describe, expect, test } from 'vitest'
import { pmRow } from '../../harness/archives'
import { uploadToml } from '../../harness/buckets'
import { closedUrl, clusterStates, clusterToml, nodeFlags } from '../../harness/clusters'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { onEachDatabase, recordedToml } from '../../harness/suites'

const general = '[general]\nhosts = ["localhost"]\ndefault_server_domain = "localhost"\n'
const minimalToml = `${general}[auth.internal]\n`
const sqlToml = `${general}[auth.rdbms]\n`
/** `--database` stands in for it. */
const unusedPool =
  '[outgoing_pools.rdbms.default]\nconnection = {driver = "pgsql", host = "127.0.0.1", port = 1, database = "x", username = "x", password = "x"}\n'

const findingsIn = ({ steps }) =>
  steps
    .filter(({ code }) => code)
    .map(({ status, code }) => `${status} ${code}`)
    .sort()

async function doctor(operator, ...flags) {
  const { exit, json } = await operator.run(['doctor', ...flags])
  expect(exit).toBe(json.data.doctor.ok ? 0 : 1)
  return json.data.doctor
}

describe('config check', () => {
  const check = async (toml) => {
    const { exit, result } = await new Operator().configure(toml).run('config check')
    return {
      exit,
      findings: findingsIn(result),
      text: result.steps.map(({ step, message }) => `${step} ${message}`).join('\n'),
    }
  }

  test('finds nothing in a real config', async () => {
    expect(await check(recordedToml)).toMatchObject({ exit: 0, findings: [] })
  })

  test('reports every mistake at once', async () => {
    const { exit, findings, text } = await check(
      `${minimalToml}[modules.mod_mam.muc]\nhost = "https://muc.test"\nmax_result_limt = 5\n[acl]\na = [{usr = "x"}]\n[auth.ldap]\nbase = 1\ndn_filter.filter = "(a=b"`,
    )
    expect([exit, findings.length]).toEqual([1, 5])
    for (const part of [
      'modules.mod_mam.muc.host',
      'not a URL',
      'Did you mean max_result_limit?',
      'acl.a[1].usr',
      'auth.ldap.dn_filter.filter',
      'mongooseim.toml',
    ])
      expect(text).toContain(part)
  })

  test.each([
    [
      '[acl]\nadmin = []\n[access]\nc2s = [{acl = "admn", value = "deny"}]',
      'warning unknown_class',
      'Did you mean admin?',
    ],
    ['[acl]\nadmin = [{user_regexp = "a++"}]', 'warning unsupported_regexp', 'acl.admin'],
    ['[[host_config]]\nhost = "localhots"', 'warning unlisted_host', 'Did you mean localhost?'],
    [
      '[modules.mod_ping]\n[modules.mod_disco]\n[[host_config]]\nhost = "localhost"\n[host_config.modules.mod_disco]',
      'warning modules_dropped',
      'lacks mod_ping.',
    ],
    ['[auth.ldap]\nbase = "dc=x"', 'failed missing_section', 'outgoing_pools.ldap.default'],
    ['x = ', 'failed invalid_config', 'line 5'],
  ])('finds %j', async (toml, finding, text) => {
    expect(await check(minimalToml + toml)).toEqual({
      exit: Number(finding.startsWith('failed')),
      findings: [finding],
      text: expect.stringContaining(text),
    })
  })
})

describe('config show', () => {
  const show = (toml, flags = '') => new Operator().configure(toml).run(`config show${flags}`)

  test("merges a host's sections, fills in defaults, and masks secrets", async () => {
    const more =
      '[modules.mod_x]\nurl = "https://u:canary@h/p?t=canary"\nkeys = [{name = "canary"}]\nauth.secret.value = "canary"\npassword = 5'
    const { result, stdout } = await show(recordedToml, ' --domain dynamic')
    expect(result.modules.mod_http_upload).toMatchObject({
      token_bytes: 32,
      s3: { add_acl: true, secret_access_key: '********' },
    })
    expect(result.auth).toMatchObject({
      methods: ['rdbms'],
      max_users_per_domain: 'infinity',
      password: { format: 'scram' },
    })
    expect(stdout + (await show(minimalToml + more, ' --output plain')).stdout).not.toMatch(
      /"secret"|mongooseim_secret|made-up|MADEUP|canary|= 5\n/,
    )
  })

  test('is the same for a file with a BOM, with CRLF, or in UTF-16', async () => {
    const clean = (await show(recordedToml)).stdout
    const saved = `\ufeff${recordedToml.replaceAll('\n', '\r\n')}`
    for (const bytes of [Buffer.from(saved), Buffer.from(saved, 'utf16le')])
      expect((await show(bytes)).stdout).toBe(clean)
  })
})

onEachDatabase('doctor', (newDatabase, kind) => {
  test.each([
    ['6.3.3', [], '6.3.3'],
    ['6.6.0', [], '6.6.0'],
    ['6.8.0', [], '6.8.0'],
    ['3.3.0', ['failed old_archive'], '3.3.0'],
    [null, ['failed no_tables'], 'empty'],
  ])('tells the schema of %s', async (version, findings, message) => {
    const report = await doctor(new Operator({ CTL_DATABASE: (await newDatabase(version)).url }))
    expect(findingsIn(report)).toEqual([...findings, ...(kind === 'mysql' ? ['warning needs_mysql_8'] : [])])
    expect(report.steps.find(({ step }) => step === 'schema').message).toContain(message)
  })
})

describe('doctor', () => {
  const base = (password) =>
    `[modules.mod_mam.pm]\n${clusterToml(1, { nodeList: 'nodes' }).replace('"secret"', password)}`

  async function deployment(toml, state = 0) {
    const database = await (await createDatabase('sqlite')).load()
    const operator = new Operator({ CTL_DATABASE: database.url }).configure(`${toml}\n${unusedPool}`)
    operator.write('nodes', Object.keys(clusterStates[state].nodes).join('\n'))
    return { database, operator }
  }

  test('finds nothing in a healthy set-up', async () => {
    const operator = new Operator()
    await operator.serve()
    const report = await doctor(operator)
    expect(report.steps.map(({ step, status }) => `${step} ${status}`)).toEqual([
      'config skipped',
      ...['database', 'schema', 'passwords', 'archive', 'uploads', 'cluster'].map((step) => `${step} ok`),
    ])
  })

  test('finds nothing in a healthy deployment', async () => {
    const { operator } = await deployment(sqlToml + base('"our own"'))
    expect(
      findingsIn(
        await doctor(operator, ...(await nodeFlags(clusterStates[0].nodes, { login: 'admin:our own' }))),
      ),
    ).toEqual([])
  })

  test('goes on after each failure', async () => {
    const { database, operator } = await deployment(
      `${uploadToml(await closedUrl())}\n${base('"secret"')}\n[access]\nx = [{acl = "y", value = 1}]`,
    )
    await database.insert('users', [{ username: 'p', server: 'localhost', password: 'plain' }])
    await database.insert('mam_message', [pmRow(1, 1n, Buffer.of(131))])
    await database.query('DROP TABLE inbox')
    expect(findingsIn(await doctor(operator, ...(await nodeFlags(clusterStates[1].nodes))))).toEqual([
      ...[
        'failed missing_option',
        'failed node_down',
        'failed stock_admin_password',
        'failed unreachable',
        'failed unreadable',
      ],
      ...['warning plaintext_passwords', 'warning unknown_class', 'warning unknown_schema'],
    ])
  })

  test.each([
    ['a database that is down', sqlToml + unusedPool, ['database_unreachable']],
    ['no pool', sqlToml, ['missing_section', 'no_database']],
    ['a config that cannot be read', '[general]', ['invalid_config']],
    [
      'an admin API without a login',
      general + clusterToml(1).replace(/(username|password|\[internal).*/g, ''),
      ['no_admin_password'],
    ],
  ])('reports %s', async (_name, toml, codes) => {
    expect(findingsIn(await doctor(new Operator().configure(toml)))).toEqual(
      codes.map((code) => `failed ${code}`),
    )
  })
})
