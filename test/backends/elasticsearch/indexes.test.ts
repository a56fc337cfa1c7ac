import { describe, expect, test } from 'vitest'
import { archiveOperator, essence } from '../../harness/any-archive'
import { chat, idAt, incoming, oldRoomMessages, withSenders } from '../../harness/archives'
import { listen } from '../../harness/http'
import { createIndexes } from '../../harness/search-indexes'
import { encodings } from '../../harness/stanzas'
import { available } from '../../harness/suites'

const message = (owner, n, body = `${n}`) => incoming(owner, idAt('2020-01-01', n), encodings.xml(chat(body)))
const schemaSteps = async (operator) =>
  (await operator.run('doctor')).json.data.doctor.steps
    .filter(({ step }) => step === 'schema')
    .map(({ code }) => code)

for (const kind of ['elasticsearch', 'opensearch']) {
  describe.skipIf(!available[kind])(`in ${kind}`, () => {
    test("init creates the indexes with MongooseIM's mappings, once", async () => {
      const [indexes, expected] = [
        await createIndexes(available[kind], null),
        await createIndexes(available[kind]),
      ]
      const operator = archiveOperator(indexes)
      expect([(await schemaSteps(operator))[0], (await operator.run('mam stats')).code]).toEqual([
        'no_tables',
        'table_missing',
      ])
      expect((await operator.ask('database init')).tables).toEqual(['messages', 'muc_messages'])
      for (const path of ['/messages/_mapping', '/muc_messages/_mapping'])
        expect(Object.values(await indexes.call('GET', path))).toEqual(
          Object.values(await expected.call('GET', path)),
        )
      expect((await operator.run('database init')).code).toBe('database_not_empty')
      expect(await schemaSteps(operator)).toEqual(indexes.major < 8 ? [null] : [null, 'no_mapping_types'])
    })

    test('an index that made its own mapping is refused, since searches would miss', async () => {
      const indexes = await createIndexes(available[kind], null)
      await indexes.write([message('a@localhost', 1)])
      expect((await archiveOperator(indexes).run('gdpr erase --user a@localhost --yes')).code).toBe(
        'wrong_mapping',
      )
    })

    test('senders that came before their mapping are found', async () => {
      const indexes = await createIndexes(available[kind], '3.3.0')
      await indexes.write(withSenders(oldRoomMessages(14, encodings.xml)))
      const operator = archiveOperator(indexes)
      expect(await schemaSteps(operator)).toContain('wrong_mapping')
      await operator.ask('gdpr erase --user user0@example.com --yes')
      expect(await indexes.read()).toHaveLength(12)
    })

    test('an index that is blocked can be exported, and its failed items fail a purge', async () => {
      const indexes = await createIndexes(available[kind])
      const messages = [message('a@localhost', 1, '{"mam_id":1,"mam_id": 2}'), message('a@localhost', 2)]
      await indexes.write(messages)
      await indexes.call('POST', '/messages/_refresh')
      await indexes.call('PUT', '/messages/_settings', { 'index.blocks.read_only': true })
      const operator = archiveOperator(indexes)
      const lines = (await operator.run('mam export')).stdout.match(/.+/g).map((line) => JSON.parse(line))
      expect(lines.map(({ id, body }) => [BigInt(id), body])).toEqual([
        [messages[0].id, '{"mam_id":1,"mam_id": 2}'],
        [messages[1].id, '2'],
      ])
      expect(await operator.run('mam purge --all --olderThan 1d --yes')).toMatchObject({
        exit: 1,
        code: 'database_forbidden',
        message: expect.stringContaining('could not delete a@localhost$'),
      })
      await indexes.call('PUT', '/messages/_settings', { 'index.blocks.read_only': false })
      expect(essence(await indexes.read())).toEqual(essence(messages))
    })

    test('an index whose shards are not there is not taken for an empty one', async () => {
      const indexes = await createIndexes(available[kind], null)
      const properties = { mam_id: { type: 'long' }, owner: { type: 'keyword' } }
      // One node may hold only one of the two shards.
      await indexes.call('PUT', '/messages?wait_for_active_shards=0', {
        settings: {
          number_of_shards: 2,
          number_of_replicas: 0,
          'routing.allocation.total_shards_per_node': 1,
        },
        mappings: indexes.major < 7 ? { pm: { properties } } : { properties },
      })
      const operator = archiveOperator(indexes)
      expect(
        (await operator.run('mam purge --user a@localhost --olderThan 1d --yes --statementTimeout 2s')).exit,
      ).toBe(3)
      // In the middle of a job, where no refresh waits for the shard.
      const cursor = Buffer.from(JSON.stringify(['pm elasticsearch', '200', '', '', ''])).toString(
        'base64url',
      )
      expect(
        await operator.run(['graphql', `{mam{exportStep(user: "a@localhost", cursor: "${cursor}"){lines}}}`]),
      ).toMatchObject({
        exit: 3,
        message: expect.stringMatching(/only . of 2 shards answered|all shards failed|missing shards/),
      })
      await indexes.call('DELETE', '/messages')
    })
  })
}

test('a server of another kind is named', async () => {
  const { port } = new URL(await listen((_request, response) => response.end('<html>')))
  const pool = `[outgoing_pools.elastic.default.connection]\nhost = "127.0.0.1"\nport = ${port}`
  expect(await archiveOperator({ backend: 'elasticsearch' }, { pool }).run('mam stats')).toMatchObject({
    exit: 1,
    message: expect.stringContaining('no JSON'),
  })
})
