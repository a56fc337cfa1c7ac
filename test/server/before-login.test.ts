import { getIntrospectionQuery } from 'graphql'
import { beforeAll, expect, test } from 'vitest'
import { delayAfter } from '../../src/server/throttle'
import { post } from '../harness/http'
import { Operator } from '../harness/operator'

let url
beforeAll(async () => {
  const operator = new Operator()
  await operator.ask('domain setDomainPassword --domain localhost --password right')
  url = (await operator.serve()).url
})

const check = '{ checkAuth { authStatus } }'
const statuses = async (count, send) =>
  (await Promise.all(Array.from({ length: count }, (_, n) => send(n)))).map(({ status }) => status)

test('without a login, a document must be small, though the schema can be read', async () => {
  const repeated = `{ checkAuth { ${'authStatus '.repeat(395)} } }`
  const aliased = `{ ${Array.from({ length: 6 }, (_, n) => `a${n}: __schema { types { name } }`).join(' ')} }`
  for (const query of [repeated, aliased]) {
    expect((await post(url, query)).status).toBe(200)
    expect((await post(url, query, { login: null })).json.errors[0].extensions.code).toBe('limit_exceeded')
  }
  const everything = {
    specifiedByUrl: true,
    directiveIsRepeatable: true,
    schemaDescription: true,
    inputValueDeprecation: true,
  }
  expect(
    (await post(url, getIntrospectionQuery(everything), { login: null })).json.data.__schema.types.length,
  ).toBeGreaterThan(50)
})

test.each([
  ['admin', 'secret'],
  ['admin@localhost', 'right'],
])(
  'of 300 guesses at once for %s few are checked, and the right password is never queued behind itself',
  async (user, password) => {
    expect(new Set(await statuses(100, () => post(url, check, { login: `${user}:${password}` })))).toEqual(
      new Set([200]),
    )
    const guesses = await statuses(300, (n) => post(url, check, { login: `${user}:wrong${n}` }))
    expect(new Set(guesses)).toEqual(new Set([401, 429]))
    expect(guesses.filter((status) => status === 401).length).toBeLessThan(20)
    expect((await post(url, check, { login: `${user}:${password}` })).status).toBe(200)
  },
)

test('the pause after a wrong password grows to two seconds', () => {
  expect(Array.from({ length: 9 }, (_, n) => delayAfter(n + 1))).toEqual([
    0, 0, 125, 250, 500, 1000, 2000, 2000, 2000,
  ])
})
