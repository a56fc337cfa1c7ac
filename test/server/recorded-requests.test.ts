import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createDatabase } from '../harness/databases'
import { fixtureLines } from '../harness/fixtures'
import { http } from '../harness/http'
import { operatorOf } from '../harness/suites'

/** Where ctl answers otherwise on purpose: the status, and the code or the data that it gives. */
const differences = {
  'GET mutation': [405, 'unsupported_operation'],
  'content-type with charset': [200],
  'operationName null': [200],
  'accept graphql-response+json only': [200],
  'operationName null, no variables': [200],
  // A node crashes on these three.
  'batch array': [400, 'invalid_json_body'],
  'query not a string': [400, 'no_query_supplied'],
  'variables array': [400, 'variables_invalid_json'],
  // One endpoint serves both kinds of admin.
  'domain admin credentials on admin endpoint': [200],
  'login: global admin credentials': [200],
}

test('the recorded requests get the recorded answers', async () => {
  const operator = operatorOf(await createDatabase('sqlite'))
  operator.write('files/example.test/cross.csv', 'carol,other.test,pw\nonly,two\n')
  const { origin } = await operator.serve(['--fileDir', 'files'])

  for (const { name, request: sent, response: recorded } of fixtureLines('recorded/http.jsonl')) {
    const { status, json, headers } = await http(origin + sent.path, {
      ...sent,
      body: sent.body ?? undefined,
    })
    const code = json?.errors?.[0].extensions.code
    if (differences[name]) {
      expect([status, code], name).toEqual([differences[name][0], differences[name][1]])
      continue
    }
    expect(status, name).toBe(recorded.status)
    if (!recorded.body) {
      expect(headers.allow, name).toBe(recorded.headers.allow)
      continue
    }
    const expected = JSON.parse(recorded.body)
    expect(code, name).toBe(expected.errors?.[0].extensions.code)
    if (name.startsWith('importUsers'))
      expect(json.data.account.importUsers).toMatchObject({
        created: null,
        invalidRecord: [expect.any(String)],
      })
    // The refused GET has registered nobody, and a token is random.
    else if (!/"(countUsers|ok)":2|getUrl/.test(recorded.body)) expect(json.data, name).toEqual(expected.data)
  }
  expect(existsSync(operator.path('files/example.test/da.zip'))).toBe(true)
})
