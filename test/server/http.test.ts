import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { request } from 'node:http'
import { connect } from 'node:net'
import { text as readText } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect as connectSecurely } from 'node:tls'
import { getIntrospectionQuery } from 'graphql'
import { beforeAll, describe, expect, test } from 'vitest'
import { openInBrowser } from '../harness/browser'
import { makeCertificate } from '../harness/certificates'
import { basic, listen, post } from '../harness/http'
import { Operator } from '../harness/operator'
import { waitFor } from '../harness/processes'
import { available } from '../harness/suites'

const checkAlice = JSON.stringify({ query: '{ account { checkUser(user: "alice@localhost") { exist } } }' })

/** Announces the whole of `checkAlice`, sends `text`, and closes the sending side. */
function sendAndClose(socket, text) {
  const head = [
    'POST /api/graphql HTTP/1.1',
    'Host: localhost',
    `Authorization: ${basic('admin:secret')}`,
    'Content-Type: application/json',
    `Content-Length: ${checkAlice.length}`,
  ].join('\r\n')
  return readText(socket.end(`${head}\r\n\r\n${text}`))
}

describe('a server', () => {
  const operator = new Operator()
  let server
  const codeOf = async (query, options) =>
    (await post(server.url, query, options)).json.errors?.[0].extensions.code
  beforeAll(async () => {
    mkdirSync(operator.path('files'))
    server = await operator.serve(['--fileDir', 'files'])
    await operator.ask('account registerUser --domain localhost --username alice --password pw')
  })

  test('refuses a large body before it is sent, and takes an introspection query', async () => {
    for (const [authorization, size] of [
      [basic('admin:secret'), 2 ** 25 + 1],
      ['', 2 ** 14 + 1],
    ]) {
      const sending = request(server.url, {
        method: 'POST',
        headers: { authorization, 'content-type': 'application/json', 'content-length': size },
      })
      sending.on('error', () => {}).flushHeaders()
      expect((await once(sending, 'response'))[0].statusCode).toBe(413)
      sending.destroy()
    }
    expect(await codeOf(getIntrospectionQuery(), { login: null })).toBeUndefined()
  })

  test('reads a body that comes in parts, and holds it to the limit', async () => {
    for (const [padding, status] of [
      [0, 200],
      [2 ** 14, 413],
    ]) {
      for (const pauseMs of [0, 30]) {
        const sending = request(server.url, {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
        })
        const answered = once(sending, 'response')
        sending.write('{"query": "{ checkAuth ')
        if (pauseMs) await sleep(pauseMs)
        sending.end(`{ authStatus } }"${' '.repeat(padding)}}`)
        expect((await answered)[0].resume().statusCode).toBe(status)
      }
    }
  })

  test('answers a client that has closed its side, and drops one that closes in mid-request', async () => {
    const send = (text) => sendAndClose(connect(new URL(server.url).port, '127.0.0.1'), text)
    expect(await send(checkAlice)).toContain('{"exist":true}')
    expect(await send(checkAlice.slice(0, -1))).not.toContain('"data"')
  })

  test('cannot be driven from another origin', async () => {
    const query = '{ status { version } }'
    for (const headers of [
      { origin: 'https://evil.test' },
      { origin: 'null' },
      { 'sec-fetch-site': 'cross-site' },
      { 'sec-fetch-site': 'same-site' },
    ]) {
      expect(await codeOf(query, { headers })).toBe('cross_origin')
    }
    expect(await codeOf(query, { headers: { 'content-type': 'text/plain' } })).toBe('unsupported_media_type')
    expect(
      await codeOf(query, { headers: { origin: server.origin, 'sec-fetch-site': 'same-origin' } }),
    ).toBeUndefined()
  })

  test('opens files only inside --fileDir', async () => {
    const outside = operator.write('outside.csv', 'bob,localhost,pw')
    symlinkSync(outside, operator.path('files/link.csv'))
    symlinkSync(operator.directory, operator.path('files/up'))
    const exporting = (path) =>
      `{ gdpr { retrievePersonalData(username: "alice", domain: "localhost", resultFilepath: "${path}") } }`
    for (const path of [outside, '../outside.csv', 'link.csv', 'up/outside.csv', '', '../files2/x']) {
      expect(await codeOf(exporting(path)), path).toBe('file_access_denied')
      if (path)
        expect(await codeOf(`mutation { account { importUsers(filename: "${path}") { status } } }`)).toBe(
          'file_access_denied',
        )
    }
    expect([await codeOf(exporting('a.zip')), existsSync(operator.path('files/a.zip'))]).toEqual([
      undefined,
      true,
    ])
    expect((await post((await operator.serve()).url, exporting('a.zip'))).json.errors[0].message).toContain(
      'without --fileDir',
    )
  })

  test("does not connect to the caller's Host header", async () => {
    let requests = 0
    const { host } = new URL(await listen((_request, response) => response.end(`${++requests}`)))
    const { json } = await post(server.url, 'mutation { httpUpload { check(domain: "localhost") { ok } } }', {
      headers: { host },
    })
    expect([json.data.httpUpload.check.ok, requests]).toEqual([true, 0])
  })

  test.skipIf(!available.browser)(
    'serves GraphiQL, which runs a query with nothing from elsewhere',
    async () => {
      const origins = new Set()
      const page = await openInBrowser(server.url, (sent) => origins.add(new URL(sent.url()).origin))
      await page.click('.graphiql-execute-button')
      await page.waitForSelector('.result-window :text("sqlite:")')
      expect([...origins]).toEqual([server.origin])
      await page.close()
    },
  )

  test('finishes a request under way on SIGTERM, and then exits', async () => {
    const body = JSON.stringify({ query: '{ account { countUsers(domain: "localhost") } }' })
    const headers = {
      authorization: basic('admin:secret'),
      'content-type': 'application/json',
      'content-length': body.length,
      expect: '100-continue',
    }
    const sending = request(server.url, { method: 'POST', headers })
    await once(sending, 'continue')
    const exited = server.kill('SIGTERM')
    await waitFor('the drain', () => server.stderr().includes('drain_started'))
    expect((await once(sending.end(body), 'response'))[0].resume().statusCode).toBe(200)
    expect((await exited).exit).toBe(0)
  })
})

test('HTTPS serves the API and uploads', async () => {
  const operator = new Operator({ CTL_AUTH: 'admin:secret' })
  const { cert, key } = makeCertificate(operator.directory, 'server', 'IP:127.0.0.1')
  const { url } = await operator.serve(['--tlsCert', cert, '--tlsKey', key])
  operator.write('a.txt', 'text')
  expect((await operator.ask(`httpUpload put a.txt --endpoint ${url} --caFile ${cert}`)).getUrl).toMatch(
    /^https:/,
  )
  expect((await operator.run(`serve --port 0 --tlsCert ${cert}`)).stderr).toContain(
    'a certificate and its key',
  )
})

test('HTTPS answers a client that has closed its side, and drops one that closes in mid-request', async () => {
  const operator = new Operator()
  const { cert, key } = makeCertificate(operator.directory, 'server', 'IP:127.0.0.1')
  const { url } = await operator.serve(['--tlsCert', cert, '--tlsKey', key])
  async function send(text) {
    const socket = connectSecurely(new URL(url).port, '127.0.0.1', { ca: readFileSync(cert) })
    await once(socket, 'secureConnect')
    return sendAndClose(socket, text)
  }
  for (let round = 0; round < 5; round++) expect(await send(checkAlice)).toContain('{"exist":false}')
  expect(await send(checkAlice.slice(0, -1))).not.toContain('"data"')
})
