import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { promisify } from 'node:util'
import { atCleanup } from '../test/support/cleanup'
import { createDatabase } from '../test/support/databases'
import { fixtureText } from '../test/support/fixtures'
import { basic, post } from '../test/support/http'
import { Operator } from '../test/support/operator'
import { startServer } from './databases'
import { atLeast, atMost, perSecond, report } from './measure'

const USERS = 1000
const ROUNDS = 3

const bareServer = `require('node:http').createServer((request, response) => {
  const chunks = []
  request.on('data', (chunk) => chunks.push(chunk)).on('end', () => {
    const { variables } = JSON.parse(Buffer.concat(chunks))
    response.setHeader('content-type', 'application/json')
    response.end(JSON.stringify({ data: variables }))
  })
}).listen(0, '127.0.0.1', function () { console.log(this.address().port) })`

const workloads = [
  {
    name: 'checkUser',
    target: 25,
    query: 'query($user: JID!) { account { checkUser(user: $user) { exist message } } }',
    variables: (n: number) => ({ user: `user${n}@localhost` }),
  },
  {
    name: 'getUrl',
    target: 35,
    query:
      'mutation($name: NonEmptyString!) { httpUpload { getUrl(domain: "localhost", filename: $name, size: 7, contentType: "text/plain", timeout: 60) { putUrl getUrl } } }',
    variables: (n: number) => ({ name: `file${n}.txt` }),
  },
]

/** Each request is for another user or file, so that no cache can answer it. */
function wrkScript(bodies: string[]): string {
  const headers = `{ ["Content-Type"] = "application/json", ["Authorization"] = "${basic('admin:secret')}" }`
  return `local bodies = { ${bodies.map((body) => `[==[${body}]==]`).join(',\n')} }
    local requests, last = {}, 0
    function init() for index, body in ipairs(bodies) do requests[index] = wrk.format("POST", nil, ${headers}, body) end end
    function request() last = last % #requests + 1; return requests[last] end`
}

async function rateOf(url: string, script: string, seconds: number): Promise<number> {
  const { stdout } = await promisify(execFile)('wrk', ['-t1', '-c10', `-d${seconds}s`, '-s', script, url])
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(stdout)
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1])
}

export async function server(): Promise<void> {
  const database = await createDatabase(await startServer('postgres'))
  await database.insert(
    'users',
    Array.from({ length: USERS }, (_, n) => ({ username: `user${n}`, server: 'localhost', password: 'x' })),
  )
  await database.query('ANALYZE users')
  const operator = new Operator({ CTL_DATABASE: database.url }).configure(
    fixtureText('recorded/mongooseim.toml'),
  )
  const ctl = await operator.serve(['--auditLog', 'audit.log'])
  const bare = spawn(process.execPath, ['-e', bareServer])
  atCleanup(() => bare.kill())
  const bareUrl = `http://127.0.0.1:${Number((await once(bare.stdout, 'data'))[0])}/`

  for (const { name, target, query, variables } of workloads) {
    if ((await post(ctl.url, query, { variables: variables(0) })).json.errors)
      throw new Error(`${name} fails`)
    const script = operator.write(
      'wrk.lua',
      wrkScript(Array.from({ length: USERS }, (_, n) => JSON.stringify({ query, variables: variables(n) }))),
    )
    for (const url of [bareUrl, ctl.url]) await rateOf(url, script, 2)
    let [ours, baseline] = [0, 0]
    for (let round = 0; round < ROUNDS; round++) {
      baseline += await rateOf(bareUrl, script, 3)
      ours += await rateOf(ctl.url, script, 3)
    }
    report(
      name,
      perSecond(ours, ROUNDS),
      `of a bare server's ${perSecond(baseline, ROUNDS)}, ${atLeast((100 * ours) / baseline, target, '%')}`,
    )
  }
  const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${ctl.child.pid}/status`, 'utf8'))?.[1])
  const failures =
    readFileSync(operator.path('audit.log'), 'latin1').match(/command_failed|request_refused/g)?.length ?? 0
  report('ctl serve', `${failures} errors`, atMost(Math.round((peak * 1024) / 1e6), 250, ' MB'))
  await ctl.kill('SIGTERM')
}
