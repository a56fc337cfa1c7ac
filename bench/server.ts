import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createReadStream, readFileSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { promisify } from 'node:util'
import { atCleanup } from '../test/harness/cleanup'
import { createDatabase } from '../test/harness/databases'
import { fixtureText } from '../test/harness/fixtures'
import { basic, post } from '../test/harness/http'
import { Operator } from '../test/harness/operator'
import { startNode } from '../test/harness/stand-in-node'
import { startServer } from './databases'
import { atLeast, atMost, perSecond, report } from './measure'

const USERS = 1000
/** Short rounds in turn, so that a change in the machine's speed hits both sides alike. */
const ROUNDS = 15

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
    target: 22,
    query: 'query($user: JID!) { account { checkUser(user: $user) { exist message } } }',
    variables: (n: number) => ({ user: `user${n}@localhost` }),
  },
  {
    name: 'getUrl',
    target: 28,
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

async function load(
  url: string,
  script: string,
  seconds: number,
): Promise<{ rate: number; answers: number }> {
  const { stdout } = await promisify(execFile)('wrk', ['-t1', '-c10', `-d${seconds}s`, '-s', script, url])
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(stdout)
  return {
    rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1]),
    answers: Number(/(\d+) requests in/.exec(stdout)?.[1]),
  }
}

/** The sums of the rates, and how many answers `url` gave. */
async function inTurns(
  url: string,
  baselineUrl: string,
  script: string,
): Promise<{ ours: number; baseline: number; answers: number }> {
  await load(baselineUrl, script, 2)
  const totals = { ours: 0, baseline: 0, answers: (await load(url, script, 2)).answers }
  for (let round = 0; round < ROUNDS; round++) {
    totals.baseline += (await load(baselineUrl, script, 1)).rate
    const { rate, answers } = await load(url, script, 1)
    totals.ours += rate
    totals.answers += answers
  }
  return totals
}

/** A failed command is answered with 200 too, so only the audit log tells them apart. */
async function countOutcomes(auditLog: string): Promise<{ succeeded: number; failed: number }> {
  const counts = { succeeded: 0, failed: 0 }
  for await (const line of createInterface(createReadStream(auditLog)))
    counts[line.includes('"command_succeeded"') ? 'succeeded' : 'failed']++
  return counts
}

/** The stand-in runs in this process, which is otherwise idle. */
export async function forwarding(): Promise<void> {
  let reached = 0
  const node = await startNode({ session: { countUserResources: () => ++reached } })
  const operator = new Operator()
  const ctl = await operator.serve(['--auditLog', 'audit.log', '--nodeUrl', `node@localhost=${node.url}`])
  const query = 'query($user: JID!) { session { countUserResources(user: $user) } }'
  const bodies = Array.from({ length: USERS }, (_, n) =>
    JSON.stringify({ query, variables: { user: `user${n}@localhost` } }),
  )
  const script = operator.write('wrk.lua', wrkScript(bodies))
  const { ours, baseline, answers } = await inTurns(ctl.url, node.url, script)
  await ctl.kill('SIGTERM')
  const { succeeded, failed } = await countOutcomes(operator.path('audit.log'))
  if (failed > 0 || succeeded < answers || reached < answers)
    throw new Error(`Of ${answers} forwarded queries, ${succeeded} succeeded and ${failed} failed.`)
  report(
    'countUserResources, forwarded',
    perSecond(ours, ROUNDS),
    `of the stand-in node's ${perSecond(baseline, ROUNDS)}, ${atLeast((100 * ours) / baseline, 70, '%')}`,
  )
}

export async function server(): Promise<void> {
  const database = await createDatabase(await startServer('postgres'))
  await database.insert(
    'users',
    Array.from({ length: USERS }, (_, n) => ({ username: `user${n}`, server: 'localhost', password: 'x' })),
  )

  const operator = new Operator({ CTL_DATABASE: database.url }).configure(
    fixtureText('recorded/mongooseim.toml'),
  )
  const ctl = await operator.serve(['--auditLog', 'audit.log'])
  const bare = spawn(process.execPath, ['-e', bareServer])
  atCleanup(() => bare.kill())
  const bareUrl = `http://127.0.0.1:${Number((await once(bare.stdout, 'data'))[0])}/`

  let answers = 0
  for (const { name, target, query, variables } of workloads) {
    if ((await post(ctl.url, query, { variables: variables(0) })).json.errors)
      throw new Error(`${name} fails`)
    const script = operator.write(
      'wrk.lua',
      wrkScript(Array.from({ length: USERS }, (_, n) => JSON.stringify({ query, variables: variables(n) }))),
    )
    const { ours, baseline, ...run } = await inTurns(ctl.url, bareUrl, script)
    answers += run.answers
    report(
      name,
      perSecond(ours, ROUNDS),
      `of a bare server's ${perSecond(baseline, ROUNDS)}, ${atLeast((100 * ours) / baseline, target, '%')}`,
    )
  }
  const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${ctl.child.pid}/status`, 'utf8'))?.[1])
  await ctl.kill('SIGTERM')
  const { succeeded, failed } = await countOutcomes(operator.path('audit.log'))
  if (!(succeeded + failed >= answers))
    throw new Error(`${answers} answers left only ${succeeded + failed} audit lines.`)
  report(
    'ctl serve',
    `${failed} errors in ${answers.toLocaleString('en-US')} answers`,
    atMost(Math.round((peak * 1024) / 1e6), 250, ' MB'),
  )
}
