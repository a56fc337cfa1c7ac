// The same story in two domains: one told straight to a node, and one through `ctl serve`.
import { readFileSync } from 'node:fs'
import { xml } from '@xmpp/client'
import { beforeAll, describe, expect, test } from 'vitest'
import { documentFor, resultIn } from '../../src/backends/graphql/operations'
import { openEvents } from '../harness/events'
import { post } from '../harness/http'
import { Operator } from '../harness/operator'
import { waitFor } from '../harness/processes'
import { commandsOf, forwardedCommands, sampleInput } from '../harness/samples'
import { nodeSchema } from '../harness/stand-in-node'
import { logIn, say } from './chat'
import { everyCommand } from './every-command'
import {
  canControlNode,
  config,
  control,
  isLive,
  login,
  modules,
  nodeNames,
  nodeUrls,
  openTenant,
  services,
  staticHost,
} from './server'

const specs = new Map(commandsOf(nodeSchema).map(({ name, spec }) => [name, spec]))

/** What differs from one call to the next. */
const volatile =
  /^(timestamp|uptime|uptimeSeconds|port|id|stanza_id|putUrl|getUrl|memory|size|access|refresh|index|value|ms_since_reset)$/
const isOwn = (name) => !forwardedCommands.some((each) => each.name === name)

/** Without the domain, and in one order. Our own commands have their own words. */
function comparable(value, context, key = '') {
  const { name, domain } = context
  // Over HTTP a node only schedules an import. The commands after it show that both were done.
  if (name === 'account.importUsers' && key === 'result') return typeof value
  if (volatile.test(key) || (isOwn(name) && ['message', 'headers'].includes(key))) return typeof value
  if (typeof value === 'string')
    return value.replaceAll(domain, 'DOMAIN').replace(/ (id|stamp)='[^']*'|<version>[^<]*/g, '')
  if (Array.isArray(value))
    return value
      .map((item) => comparable(item, context))
      .sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)))
  if (typeof value !== 'object' || value === null) return value
  return Object.fromEntries(
    Object.keys(value)
      .sort()
      .map((inner) => [inner, comparable(value[inner], context, inner)]),
  )
}

describe.skipIf(!isLive || staticHost)('ctl serve in front of the nodes', () => {
  let tenant
  let server
  const ask = (query, options) => post(server.url, query, options)
  beforeAll(async () => {
    tenant = await openTenant()
    tenant.operator.write('files/.keep', '')
    await tenant.untilHealthy()
    server = await tenant.operator.serve(['--fileDir', 'files'])
  })

  test.skipIf(!canControlNode)(
    'every command gives what the node gives',
    async () => {
      const [straight, through] = [new Operator(), tenant.operator]
      const ways = [
        { url: nodeUrls.at(-1), login, directory: straight.directory },
        {
          url: server.url,
          login: 'admin:secret',
          directory: through.path('files'),
          onNode: nodeNames.at(-1),
        },
      ]
      const transcripts = []
      for (const { url, login, directory, onNode } of ways) {
        const transcript = []
        await everyCommand({ ...tenant, directory }, async (name, given, domain) => {
          const spec = specs.get(name)
          const isNamed = onNode && /^(server|mnesia|metric)\.|globalStats/.test(name)
          const variables = { ...given, ...(isNamed && { onNode }) }
          const args = { ...spec.args, onNode: { type: 'NonEmptyString' } }
          const { json } = await post(url, documentFor({ ...spec, args }, variables), { login, variables })
          const errors = isOwn(name) ? json.errors?.map(({ extensions }) => extensions.code) : json.errors
          transcript.push({
            name,
            ...comparable({ result: resultIn(name, json.data), errors }, { name, domain }),
          })
          return resultIn(name, json.data)
        })
        transcripts.push(transcript)
      }
      expect(transcripts[1]).toEqual(transcripts[0])
      const told = new Set(transcripts[0].map(({ name }) => name))
      expect([...specs.keys()].filter((name) => !told.has(name))).toEqual([
        'checkAuth',
        'stanza.subscribeForMessages',
      ])
      // Two equal errors prove little, so only what this cluster cannot do may fail: it lacks a module, or has SCRAM.
      const failed = transcripts[0].filter(
        ({ errors }) => errors && !/deps_not_loaded|wrong_user/.test(JSON.stringify(errors)),
      )
      expect(failed).toEqual([])
    },
    400_000,
  )

  test('a domain admin is let through wherever the node lets one through', async () => {
    const port = /port = (\d+)[^[]*\[\[[^\]]*graphql_handler\]\][^[]*"domain_admin"/.exec(
      readFileSync(config.path, 'utf8'),
    )[1]
    const domainUrl = Object.assign(new URL(nodeUrls[0]), { port }).href
    await tenant.operator.ask(`domain setDomainPassword --domain ${tenant.domain} --password pw`)
    const asTenant = `admin@${tenant.domain}:pw`
    let allowed = 0
    for (const { name, field, spec } of forwardedCommands.filter(({ kind }) => kind !== 'subscription')) {
      // Each argument in turn names another domain.
      for (const foreign of [undefined, ...field.args]) {
        const inputOf = (arg) =>
          sampleInput(arg.type, {
            name: arg.name,
            domain: arg === foreign ? 'elsewhere.invalid' : tenant.domain,
            text: 'a@b',
          })
        const variables = Object.fromEntries(
          field.args.map((arg) => [arg.name, arg.type.toString().includes('RoomName') ? 'r' : inputOf(arg)]),
        )
        const request = [documentFor(spec, variables), { login: asTenant, variables }]
        const { status } = await post(domainUrl, ...request)
        expect([200, 401], name).toContain(status)
        expect((await ask(...request)).status, `${name} with ${foreign?.name}`).toBe(status)
        allowed += Number(status === 200)
      }
    }
    expect(allowed).toBeGreaterThan(100)
  })

  test('fragments, aliases and conditions mean to a node what they mean to us', async () => {
    const query = `query($no: Boolean!) { s: server { status(onNode: "${nodeNames[0]}") { a: statusCode ...F @skip(if: $no) ... @include(if: $no) { version } message @include(if: $no) } } }
      fragment F on Status { __typename b: statusCode }`
    expect((await ask(query, { variables: { no: false } })).json).toEqual({
      data: { s: { status: { a: 'RUNNING', b: 'RUNNING', __typename: 'Status' } } },
    })
  })

  test('messages stream through the server and to the terminal, and the session ends with the stream', async () => {
    const [alice, bob] = [await tenant.register(), await tenant.register()]
    const sender = await logIn(alice)
    const sessions = () => tenant.operator.ask(`session countUserResources --user ${bob.jid}`)
    const stream = await openEvents(
      server.url,
      `subscription { stanza { subscribeForMessages(caller: "${bob.jid}") { sender stanza } } }`,
    )
    await say(sender, bob.jid, 'hi 😀\nthere')
    const [{ data }] = await stream.until(1)
    expect(data.stanza.subscribeForMessages).toEqual({
      sender: sender.address,
      stanza: expect.stringContaining('hi 😀\nthere'),
    })
    stream.close()
    await waitFor('the session to end', async () => (await sessions()) === 0)

    const watch = `stanza subscribeForMessages --caller ${bob.jid} --count 1`
    const remote = new Operator({ CTL_ENDPOINT: server.url, CTL_AUTH: 'admin:secret' })
    for (const operator of [tenant.operator, remote]) {
      const command = operator.start(watch)
      await waitFor('the stream', () => command.stderr().includes('Listening'))
      await say(sender, bob.jid, 'again')
      expect(await command.finished).toMatchObject({ exit: 0, stdout: expect.stringContaining('again') })
      await waitFor('the session to end', async () => (await sessions()) === 0)
    }
    expect((await remote.run(watch.replace(bob.username, 'nobody'))).stdout).toContain('unknown_user')
  })

  test('sendIq gets a result, an error, and a refusal of the login', async () => {
    const { jid, password } = await tenant.register()
    const send = (xmlns, secret = password) => {
      const iq = `${xml('iq', { type: 'get', to: tenant.domain }, xml('query', { xmlns }))}`
      return new Operator().run([
        'stanza',
        'sendIq',
        '--user',
        `${jid}/try`,
        '--password',
        secret,
        '--service',
        services[0],
        '--iq',
        iq,
      ])
    }
    if (modules.mod_disco)
      expect(await send('http://jabber.org/protocol/disco#info')).toMatchObject({
        exit: 0,
        result: { stanza: expect.stringMatching(/\/try".*<identity/) },
      })
    expect(await send('urn:acme')).toMatchObject({ exit: 1, result: { type: 'error' } })
    expect(await send('urn:acme', 'wrong')).toMatchObject({ exit: 1, code: 'not-authorized' })
  })

  test.skipIf(!canControlNode)(
    'queries go on while the node that had them is frozen',
    async () => {
      const last = nodeNames.at(-1)
      const whoAnswers = async (url) =>
        /\S+@\S+/.exec(
          (await post(url, '{ server { status { message } } }')).json.data.server.status.message,
        )[0]
      // The server keeps to the first node that answers its probe, which is a matter of chance.
      const door = await waitFor(
        'a server that uses the last node',
        async () => {
          const candidate = await tenant.operator.serve()
          return (await whoAnswers(candidate.url)) === last ? candidate : void (await candidate.kill())
        },
        120_000,
      )
      await control('freeze')
      try {
        expect(await whoAnswers(door.url)).not.toBe(last)
      } finally {
        await control('thaw')
      }
    },
    200_000,
  )
})
