import { readFileSync } from 'node:fs'
import { auditServer } from 'graphql-http'
import { beforeAll, expect, test } from 'vitest'
import { basic, post } from '../harness/http'
import { Operator } from '../harness/operator'

const GRAPHQL = 'application/graphql-response+json'
let url
beforeAll(async () => {
  url = (await new Operator().serve()).url
})

test('the audit of graphql-http passes, but for the checks that the manual lists', async () => {
  const fetchFn = (target, init) =>
    fetch(target, { ...init, headers: { ...init?.headers, authorization: basic('admin:secret') } })
  const results = await auditServer({ url, fetchFn })
  const listed = [...readFileSync('docs/server.md', 'utf8').matchAll(/^\| `([0-9A-Z]{4})` /gm)].map(
    ([, id]) => id,
  )
  const missed = results.filter(({ status }) => status !== 'ok')
  expect(results.length).toBeGreaterThan(50)
  expect(missed.map(({ id }) => id).sort()).toEqual(listed.sort())
  for (const { name, response } of missed) {
    expect(name).toMatch(/^SHOULD use .*200.* when accepting application\/json$/)
    expect(response.status).toBe(400)
  }
})

test.each([
  [undefined, 'application/json'],
  ['*/*', 'application/json'],
  [GRAPHQL, GRAPHQL],
  [`${GRAPHQL}; charset=utf-8, application/json`, GRAPHQL],
  [`${GRAPHQL};q=0.5, application/json`, 'application/json'],
  ['application/json, text/event-stream', 'application/json'],
])('a client that accepts %s gets %s, for a refusal too', async (accept, type) => {
  for (const login of ['admin:secret', null]) {
    const { headers, status } = await post(url, '{ databases }', { login, headers: accept && { accept } })
    expect([status, headers['content-type'].split(';')[0]]).toEqual([login ? 200 : 401, type])
  }
})

test('only the newer type has 400 for a document of several operations, and an unknown one gets 406', async () => {
  const statusFor = async (accept) =>
    (await post(url, 'query A { databases } query B { databases }', { headers: { accept } })).status
  expect(
    await Promise.all(['application/json', GRAPHQL, `${GRAPHQL};q=0`, 'image/png'].map(statusFor)),
  ).toEqual([200, 400, 406, 406])
})
