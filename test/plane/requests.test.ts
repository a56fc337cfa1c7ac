import { beforeAll, describe, expect, test } from 'vitest'
import { post } from '../harness/http'
import { Operator } from '../harness/operator'

describe('the control plane', () => {
  const operator = new Operator()
  let server
  beforeAll(async () => {
    server = await operator.serve()
    await operator.ask('account registerUser --domain localhost --username alice --password pw')
  })

  const times = (count, part) => Array.from({ length: count }, (_, n) => part(n)).join(' ')
  test.each([
    ['depth', `{ __schema { types { ${times(25, () => 'ofType {')} name ${times(25, () => '}')} } } }`],
    ['depth', `${'{a'.repeat(2400)}`],
    ['aliases', `{ ${times(51, (n) => `a${n}: __typename`)} }`],
    [
      'cost',
      `{ account { ${times(11, (n) => `a${n}: checkPassword(user: "a@b", password: "x") { correct }`)} } }`,
    ],
    ['fields', `{ ...F0 } ${times(40, (n) => `fragment F${n} on AdminQuery { ...F${n + 1} ...F${n + 1} }`)}`],
    ['fields', '{ ...F } fragment F on AdminQuery { ...F }'],
    ['tokens', `{ ${times(6000, () => 'a')} }`],
    ['length', `{ a } #${'x'.repeat(100_000)}`],
  ])('refuses a request past the limit on %s', async (limit, query) => {
    const { status, json } = await post(server.url, query)
    expect(status).toBe(400)
    expect(json.errors[0].message).toMatch(query.endsWith('{a') ? /depth|Syntax/ : new RegExp(limit))
  })

  test('answers alike once a document is cached', async () => {
    const query =
      'query($d: DomainName!) { account { a: countUsers(domain: $d) b: countUsers(domain: "nowhere") } }'
    const answers = []
    for (let round = 0; round < 5; round++)
      answers.push((await post(server.url, query, { variables: { d: 'LocalHost' } })).json)
    expect(answers[0]).toMatchObject({
      data: { account: { a: 1, b: null } },
      errors: [{ path: ['account', 'b'] }],
    })
    expect(answers[4]).toEqual(answers[0])
  })

  test.each([
    ['query($d: DomainName! = "LocalHost") { account { n: countUsers(domain: $d) } }', {}, '{"n":1}'],
    [
      'query($__proto__: DomainName!) { account { n: countUsers(domain: $__proto__) } }',
      { ['__proto__']: 'localhost' },
      '{"n":1}',
    ],
    [
      'query($toString: PosInt) { account { n: listUsers(domain: "localhost", limit: $toString) } }',
      {},
      '{"n":["alice@localhost"]}',
    ],
    [
      '{ account { n: checkUser(user: "a@localhost") { __proto__: exist } } }',
      {},
      '{"n":{"__proto__":false}}',
    ],
  ])('gives the same answer every time to %s', async (query, variables, answer) => {
    for (let round = 0; round < 5; round++)
      expect((await post(server.url, query, { variables })).text).toBe(`{"data":{"account":${answer}}}`)
  })

  test.each([
    'query($v: DomainName = "localhost") { account { countUsers(domain: $v) } }',
    'query($v: Boolean = true) { ...F } fragment F on AdminQuery { checkAuth @skip(if: $v) { authStatus } }',
    'mutation($v: String = "a") { account { importRows(rows: [{ username: $v, domain: "localhost", password: "x" }]) { jid } } }',
  ])('refuses null where a value is needed, in %s', async (query) => {
    for (const login of ['admin:secret', null]) {
      const { status, json } = await post(server.url, query, { login, variables: { v: null } })
      expect([status, json.errors[0].message]).toEqual([400, 'A value for v is required.'])
    }
  })

  test('names each wrong variable once, and never its value', async () => {
    const { status, text, json } = await post(
      server.url,
      'mutation($rows: [ImportRow!]!, $dry: Boolean) { account { importRows(rows: $rows, dryRun: $dry) { jid } } }',
      { variables: { rows: Array(20).fill({ password: ['canary'] }), dry: 'canary' } },
    )
    expect(status).toBe(400)
    expect(json.errors.map(({ path, extensions }) => [path[1], extensions.code])).toEqual([
      ['rows', 'input_coercion'],
      ['dry', 'input_coercion'],
    ])
    expect(text).not.toContain('canary')
  })
})
