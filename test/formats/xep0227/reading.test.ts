import { symlinkSync } from 'node:fs'
import { expect, test } from 'vitest'
import { fixtureText } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { archiveOf, exportOf, rosterOf, userOf } from '../../harness/xep0227'

const include = (href) => `<include xmlns='http://www.w3.org/2001/XInclude' href='${href}'/>`
const ann = userOf('ann')
const loneUser = "<user xmlns='urn:xmpp:pie:0' name='bob' password='pw'/>"
const scram = /<scram-credentials.*?<\/scram-credentials>/.exec(
  fixtureText('xep0227/prosody/alice@prosody.example.xml'),
)[0]

async function load(content, operator = new Operator()) {
  operator.write('in/main.xml', content)
  const outcome = await operator.run('account importXep0227 --filename in')
  const exported = async () => (await operator.run('account exportXep0227 --filename -')).stdout
  return { ...outcome, operator, exported }
}

test.each([
  [
    'a cut file',
    exportOf(ann + userOf('bob', '', 'canary')).slice(0, -30),
    /line 1, column \d+: .*cut short/,
  ],
  ['an empty file', '', /not well-formed/],
  ['a DOCTYPE', `<!DOCTYPE a [<!ENTITY e "x">]>${exportOf(userOf('ann', '', '&e;'))}`, /DOCTYPE/],
  ['an unknown entity', exportOf(ann + userOf('bob', '', '&canary;')), /not well-formed/],
  ['other XML', '<html/>', /not an XEP-0227 export/],
  ['no accounts', exportOf(''), /has no accounts/],
  ['Latin-1', Buffer.from(exportOf(userOf('zoë')), 'latin1'), /not UTF-8/],
  ['a code page', `<?xml version='1.0' encoding='KOI8-R'?>${exportOf(ann)}`, /declares the encoding/],
  ['a user twice', exportOf(ann + userOf('ANN')), /ann@localhost is in the export twice/],
  ['a user without a name', exportOf(`${ann}<user/>`), /has no name/],
  ['deep nesting', exportOf(ann + userOf('bob', '<a>'.repeat(300))), /nested more than/],
  [
    'a huge element',
    exportOf(ann + userOf('bob', `<a>${'x'.repeat(10 * 2 ** 20)}</a>`)),
    /larger than 8 MiB/,
  ],
  ['an include above the folder', exportOf(ann + include('../outside.xml')), /leads out of/],
  ['an encoded one', exportOf(ann + include('%2e%2e/outside.xml')), /leads out of/],
  ['one through a link', exportOf(ann + include('up/outside.xml')), /leads out of/],
  ['one by URL', exportOf(ann + include('file:outside.xml')), /not a URL/],
  ['one of itself', exportOf(ann + include('main.xml')), /more than once/],
  ['a missing one', exportOf(ann + include('gone.xml')), /no such file/],
])('%s is refused before anything is written', async (_title, content, message) => {
  const operator = new Operator()
  operator.write('outside.xml', loneUser)
  operator.write('in/main.xml', '')
  symlinkSync('..', operator.path('in/up'))
  const outcome = await load(content, operator)
  expect([outcome.exit, outcome.message]).toEqual([1, expect.stringMatching(message)])
  expect(outcome.stdout + outcome.stderr).not.toContain('canary')
  expect(await operator.ask('account countUsers --domain localhost')).toBe(0)
})

test('a file of the folder may not be a link out of it', async () => {
  const operator = new Operator()
  operator.write('in/main.xml', '')
  symlinkSync(operator.write('outside.xml', exportOf(userOf('bob'))), operator.path('in/link.xml'))
  expect((await load(exportOf(ann), operator)).message).toMatch(/leads out of/)
})

test("includes are followed, but not in a user's own data, which keeps its namespaces", async () => {
  const operator = new Operator()
  operator.write('in/users/bob b.xml', loneUser)
  const stored = `<query xmlns='jabber:iq:private' xmlns:p='urn:p'>${include('gone.xml')}<p:a p:b='1'><p:c/></p:a></query>`
  const { exit, result, exported } = await load(
    Buffer.from(`\ufeff${exportOf(userOf('ann', stored) + include('users/bob%20b.xml'))}`, 'utf16le'),
    operator,
  )
  expect([exit, result.imported]).toMatchObject([0, { accounts: 2, privateStorage: 2 }])
  expect(await exported()).toContain(
    `${include('gone.xml')}<a xmlns:p='urn:p' p:b='1' xmlns='urn:p'><c/></a>`,
  )
})

test('a hash is found after a long archive, or in place of the password; a bad one refuses the account', async () => {
  const keys = ['stored-key', 'server-key', 'salt', 'iter-count'].map(
    (name) => scram.split(`<${name}>`)[1].split('<')[0],
  )
  const { result, stderr, operator } = await load(
    exportOf(
      `<user name='late'>${archiveOf(Array(1001).fill('hi'))}${scram}</user>${userOf('old', '', `scram:${keys}`)}
      <user name='cut'>${scram.replace('<stored-key>', '<stored-key>AAAA')}</user><user name='none'/>`,
    ),
  )
  expect(result.imported).toMatchObject({ accounts: 2, archivedMessages: 1001 })
  expect(stderr).toMatch(
    /cut@localhost is left out: its SCRAM hash is damaged.*none@localhost is left out: the export has no password/s,
  )
  for (const name of ['late', 'old'])
    expect(
      (await operator.ask(`account checkPassword --user ${name}@localhost --password alice-old-pw`)).correct,
    ).toBe(true)
})

test('a contact and their request share a row, and privacy rules keep their meaning', async () => {
  const request = "<presence xmlns='jabber:client' type='subscribe' from='x@y'/>"
  const item = "<item jid='x@y' subscription='none' ask='subscribe'/>"
  const strict =
    "<list name='strict'><item type='group' value='Work' action='allow' order='1'><message/></item><item action='deny' order='5'/></list>"
  const bad =
    "<list name='bad'><item action='deny' order='1'/><item type='mood' action='deny' order='2'/></list>"
  const privacy = `<query xmlns='jabber:iq:privacy'><default name='strict'/>${strict}${bad}</query>`
  const { result, exported } = await load(
    exportOf(userOf('ann', request + rosterOf(item) + privacy + archiveOf(['when?'], '2024-05-06T07:08:09'))),
  )
  expect(result.leftOut.map(({ what }) => what)).toEqual(['archivedMessages', 'privacyLists'])
  expect(await exported()).toContain(`${rosterOf(item)}\n${request}\n${privacy.replace(bad, '')}`)
})

test('offline messages of one second, or of no time, are all kept, once', async () => {
  const message = (delay) => `<message xmlns='jabber:client' from='x@y'><body>hi</body>${delay}</message>`
  const delayed = message("<delay xmlns='urn:xmpp:delay' stamp='2024-05-06T07:08:09Z'/>")
  const content = exportOf(
    userOf('ann', `<offline-messages>${delayed}${delayed}${message('<x/>')}</offline-messages>`),
  )
  const { result, operator } = await load(content)
  expect(result.imported.offlineMessages).toBe(3)
  expect((await load(content, operator)).result.existing.offlineMessages).toBe(3)
})
