import { execFileSync } from 'node:child_process'
import { request } from 'node:http'
import { beforeAll, describe, expect, test } from 'vitest'
import { commandLine } from '../../src/console/api/command-line'
import { launchBrowser } from '../harness/browser'
import { clusterStates, nodeFlags } from '../harness/clusters'
import { ConsolePage } from '../harness/console-page'
import { fixturePath } from '../harness/fixtures'
import { listen, post } from '../harness/http'
import { Operator } from '../harness/operator'
import { waitFor } from '../harness/processes'
import { startNode } from '../harness/stand-in-node'
import { available } from '../harness/suites'

async function startConsole(operator, flags = []) {
  const running = operator.start(['console', ...flags])
  const [link] = await waitFor('the link', () => /^http\S+$/m.exec(running.stdout()))
  return { ...running, link, origin: new URL(link).origin }
}

describe.skipIf(!available.browser)('in a browser', () => {
  let browser
  beforeAll(async () => {
    browser = await launchBrowser()
  })
  async function follow({ link, origin }) {
    const user = await ConsolePage.open(browser, origin)
    await user.page.goto(link)
    return user
  }

  test('the link of `ctl console` logs in once, on a target whose cluster is split', async () => {
    const operator = new Operator({ CTL_AUTH: 'admin:secret' })
    const running = await startConsole(
      operator,
      await nodeFlags(clusterStates.find(({ state }) => state.startsWith('split')).nodes),
    )
    expect(
      (
        await post(`${running.origin}/api/graphql`, '{ status { version } }', {
          headers: { 'x-ctl-console': '1' },
        })
      ).status,
    ).toBe(401)
    const user = await follow(running)
    expect(await user.card('Cluster')).toMatch(
      /No link.*Split brain.*Does not see mongooseim@localhost.*ctl cets health --nodeUrl/s,
    )
    expect(user.page.url()).toBe(`${running.origin}/console`)
    await (await follow(running)).see('This link has been used')
    expect((await running.kill('SIGINT')).exit).toBe(0)
  })

  test('with an endpoint, it has the rights of the login', async () => {
    const { url } = await new Operator().serve([], {
      CTL_AUTH: 'admin:secret',
      CTL_READONLY_AUTH: 'watch:eyes',
    })
    const user = await follow(
      await startConsole(new Operator({ CTL_AUTH: 'watch:eyes' }), ['--endpoint', url]),
    )
    await user.card('Cluster')
    expect(await user.sections()).toEqual(['Overview', 'Domains'])
  })

  test('the first page is under 200 KB, and works behind a proxy that adds a prefix', async () => {
    const operator = new Operator()
    await operator.ask(['mam', 'import', '--filename', fixturePath('format-1/archive.jsonl')])
    const server = await operator.serve()
    let bytes = 0
    const proxy = await listen((incoming, outgoing) => {
      if (!incoming.url.startsWith('/ctl/')) return outgoing.writeHead(404).end()
      const { method, headers, url } = incoming
      const passOn = (answer) =>
        answer
          .on('data', (chunk) => (bytes += chunk.length))
          .pipe(outgoing.writeHead(answer.statusCode, answer.headers))
      incoming.pipe(
        request(`${server.origin}${url.slice('/ctl'.length)}`, { method, headers }, passOn).on('error', () =>
          outgoing.destroy(),
        ),
      )
    })
    const user = await ConsolePage.open(browser, `${proxy}/ctl`, 'admin:secret')
    await user.page.locator('.chart canvas').waitFor()
    await user.page.evaluate('document.fonts.ready')
    expect(bytes).toBeGreaterThan(50_000)
    expect(bytes).toBeLessThan(200_000)
    await user.visit('/accounts/zoë@localhost/messages')
    expect(await user.card('bob@localhost')).toContain(`--endpoint ${proxy}/ctl/api/graphql`)
  })
})

test('`ctl console` refuses a node, and a config that it cannot read', async () => {
  const operator = new Operator({ CTL_AUTH: 'admin:secret' })
  const runs = [
    await operator.run(`console --endpoint ${(await startNode()).url}`),
    await operator.run('console --config gone.toml'),
  ]
  expect(runs).toMatchObject([
    { exit: 1, stdout: '', stderr: expect.stringContaining('is a MongooseIM node') },
    { exit: 1, stdout: '', stderr: expect.stringContaining('gone.toml') },
  ])
})

test('a shell reads the words of a shown command back as they were', () => {
  const words = [
    'a b',
    "it's",
    '$(id)',
    '`id`',
    '~',
    '=ls',
    '*',
    'a\nb',
    "\x1b[201~'\\!",
    'zoë\u202e',
    '#',
    '{a,b}',
    '',
  ]
  const line = commandLine(['printf', '%s\\0', ...words])
  expect(line).not.toMatch(/[\p{Cc}\p{Cf}]/u)
  expect(execFileSync('bash', ['-c', line], { encoding: 'utf8' }).split('\0').slice(0, -1)).toEqual(words)
})
