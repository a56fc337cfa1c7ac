import { existsSync, readFileSync, statSync } from 'node:fs'
import { strFromU8, unzipSync } from 'fflate'
import { expect, test } from 'vitest'
import { onEachArchive } from '../../harness/any-archive'
import { incoming, oldRoomMessages } from '../../harness/archives'
import { createDatabase, layoutOf } from '../../harness/databases'
import { fixtureJson } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { rowsInEveryTable } from '../../harness/sample-rows'
import { element, encodings } from '../../harness/stanzas'
import { onEachDatabase, operatorOf } from '../../harness/suites'

async function exportOf(operator, jid) {
  const [username, domain] = jid.split('@')
  await operator.ask(
    `gdpr retrievePersonalData --username ${username} --domain ${domain} --resultFilepath out.zip`,
  )
  return Object.fromEntries(
    Object.entries(unzipSync(readFileSync(operator.path('out.zip')))).map(([name, bytes]) => [
      name,
      strFromU8(bytes),
    ]),
  )
}

/** MongooseIM prints an Erlang term where ctl writes XML. This gives the XML of the terms in its file. */
function termsAsXml(csv) {
  const binary = (text) =>
    text.startsWith('"')
      ? JSON.parse(text.replace(/\/utf8$/, ''))
      : Buffer.from(text.match(/\d+/g) ?? []).toString()
  const toXml = ([tag, name, attributes, children]) => {
    if (tag === 'xmlcdata')
      return name.replace(
        /[&<>"']/g,
        (mark) => `&${{ '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": 'apos' }[mark]};`,
      )
    const start = `<${name}${Object.entries(attributes)
      .map(([key, value]) => ` ${key}='${value}'`)
      .join('')}`
    return children.length > 0 ? `${start}>${children.map(toXml).join('')}</${name}>` : `${start}/>`
  }
  return csv.replace(/"(\{xmlel,.*?\})"(?=,\d|\n)/gs, (_all, term) => {
    const json = term.replace(
      /<<("(?:[^"\\]|\\.)*"(?:\/utf8)?|[\d,\s]*)>>|#\{\}|#\{|=>|\{|\}|\w+/g,
      (token, content, at) => {
        if (content !== undefined) return JSON.stringify(binary(content))
        if (token === '}') return term.slice(0, at).endsWith('>>') ? '}' : ']'
        return { '#{}': '{}', '#{': '{', '=>': ':', '{': '[' }[token] ?? `"${token}"`
      },
    )
    const xml = toXml(JSON.parse(json))
    return /[",\n]/.test(xml) ? `"${xml.replaceAll('"', '""')}"` : xml
  })
}

/** Neither the order of rows nor that of a contact's groups is defined. */
const lines = (csv) => csv.replace('Friends, Wörk', 'Wörk, Friends').split('\n').sort()

onEachArchive('a GDPR export', (newArchive) => {
  test("agrees with a real server's", async () => {
    const { operator } = await newArchive({ recorded: true })
    for (const [jid, recorded] of Object.entries(fixtureJson('recorded/answers.json').gdpr)) {
      const files = await exportOf(operator, jid)
      expect(Object.keys(files).sort()).toEqual(recorded.names.sort())
      for (const name of recorded.names)
        expect(lines(files[name]), `${jid} ${name}`).toEqual(lines(termsAsXml(recorded.files[name])))
    }
    expect(statSync(operator.path('out.zip')).mode & 0o777).toBe(0o600)
  })

  test('has every message of a long archive, and of many rooms', async () => {
    const archive = await newArchive()
    const inRooms = oldRoomMessages(1300, archive.encode).map((each, n) => ({
      ...each,
      with: n % 10 ? 'dave@localhost' : 'bob@localhost',
    }))
    await archive.write([
      ...inRooms,
      ...inRooms.map(({ id, payload }) => incoming('dave@localhost', id, payload)),
    ])
    const files = await exportOf(archive.operator, 'dave@localhost')
    const idsIn = (name) => files[name].match(/^\d+/gm).sort()
    expect(idsIn('mam_pm.csv')).toEqual(inRooms.map(({ id }) => `${id}`))
    expect(idsIn('mam_muc.csv')).toEqual(inRooms.filter((_, n) => n % 10).map(({ id }) => `${id}`))
  })
})

onEachDatabase('a GDPR export', (newDatabase) => {
  test('has both kinds of pubsub, for a user without an account row', async () => {
    const database = await newDatabase('6.8.0')
    for (const [table, row] of rowsInEveryTable(layoutOf('postgres', '6.8.0'), 'jwt', 'localhost', 1)) {
      if (table.startsWith('pubsub')) await database.insert(table, [row])
    }
    expect(await exportOf(operatorOf(database), 'jwt@localhost')).toEqual({
      'pubsub_payloads.csv': 'node_name,item_id,payload\nn1,n1,n1\n',
      'pubsub_nodes.csv': 'node_name,type\nn1,n1\n',
      'pubsub_subscriptions.csv': 'node_name\nn1\n',
      'pubsub_items.csv': 'node_id,item_id,publisher_jid,payload\nn1,n1,jwt@localhost/n1,n1\n',
      'new_pubsub_nodes.csv': 'node_id,access_model\nn1,open\n',
      'new_pubsub_subscriptions.csv':
        'service_jid,node_id,subscriber_jid\njwt@localhost,n1,jwt@localhost/n1\n',
    })
  })
})

test('a long archive comes whole over HTTP, with a damaged message kept and no formula', async () => {
  const database = await (await createDatabase('sqlite')).load()
  const message = (id) => (id === 7 ? Buffer.of(131, 104) : encodings.xml(element('message', {}, `${id}`)))
  const row = {
    user_id: 1,
    from_jid: '',
    remote_bare_jid: '',
    remote_resource: '',
    direction: 'O',
    is_groupchat: false,
  }
  await database.insert(
    'mam_message',
    Array.from({ length: 1200 }, (_, id) => ({ ...row, id, message: message(id) })),
  )
  await database.query("UPDATE rosterusers SET askmessage = '=1+1'")
  const { url } = await operatorOf(database).serve()
  const files = await exportOf(
    new Operator({ CTL_ENDPOINT: url, CTL_AUTH: 'admin:secret' }),
    'alice@localhost',
  )
  expect(files['mam_pm.csv'].match(/^\d+,/gm)).toHaveLength(1217)
  expect(files['mam_pm.csv']).toContain('\n7,alice@localhost,base64:g2g=\n')
  expect(files['roster.csv']).toContain(",'=1+1,")
})

test('a failed export leaves an earlier file alone', async () => {
  const operator = new Operator()
  operator.write('out.zip', 'earlier')
  for (const path of ['out.zip', 'new.zip'])
    await operator.run(
      `gdpr retrievePersonalData --username nobody --domain localhost --resultFilepath ${path}`,
    )
  expect([readFileSync(operator.path('out.zip'), 'utf8'), existsSync(operator.path('new.zip'))]).toEqual([
    'earlier',
    false,
  ])
})
