import { type ArchiveKind, archiveKinds } from '../../formats/archive/settings'
import type { Endpoint } from '../../formats/config/settings'
import type { CheckStep } from '../../generated/types'
import { failed, passed, warned } from '../../support/check-steps'
import { codeOf } from '../../support/errors'
import { type ArchiveServer, oldArchive } from '../archive-server'
import type { Patience } from '../patience'
import { Client, Refused } from './client'
import { layouts } from './layout'
import { MessageIndex } from './message-index'
import { ElasticStore } from './store'

async function checkIndex(client: Client, kind: ArchiveKind): Promise<CheckStep[]> {
  const index = await MessageIndex.open(client, kind).catch((error) => {
    if (codeOf(error) !== 'table_missing') throw error
  })
  const name = layouts[kind].index
  if (!index)
    return [
      failed('schema', {
        code: 'no_tables',
        message: `${client.name} lacks the index ${name}.`,
        advice: 'Run `ctl database init`.',
      }),
    ]
  if (kind === 'pm' || index.exactField('from_jid') === 'from_jid') return []
  if (!index.has('from_jid')) return [oldArchive(client.name)]
  const message = `In ${name}, from_jid is not a keyword, so the server's own GDPR export finds no groupchat messages.`
  return [
    warned('schema', {
      code: 'wrong_mapping',
      message,
      advice: "Reindex it into an index with MongooseIM's mapping.",
    }),
  ]
}

async function checkSchema(client: Client, kinds: ArchiveKind[]): Promise<CheckStep[]> {
  const steps = (await Promise.all(kinds.map((kind) => checkIndex(client, kind)))).flat()
  if (steps.length === 0) steps.push(passed('schema', `${client.name} has the archive's indexes.`))
  if ((await client.version()).generation < 8) return steps
  const message = `MongooseIM names a mapping type in each request, and ${client.name} has none.`
  return [
    ...steps,
    warned('schema', {
      code: 'no_mapping_types',
      message,
      advice: 'Unless a proxy translates them, give it Elasticsearch 5 or 6.',
    }),
  ]
}

async function createMissing(client: Client): Promise<string[]> {
  const { generation } = await client.version()
  const created = []
  for (const { index, type, properties } of archiveKinds.map((kind) => layouts[kind])) {
    // MongooseIM writes to the type by its name, so it is kept wherever that is possible.
    const mappings = generation < 8 ? { [type]: { properties } } : { properties }
    try {
      await client.call('PUT', `/${index}${generation === 7 ? '?include_type_name=true' : ''}`, { mappings })
      created.push(index)
    } catch (error) {
      if (!(error instanceof Refused) || !/already.exists/.test(`${error.type} ${error.message}`)) throw error
    }
  }
  return created
}

export function elasticServer(endpoint: Endpoint, patience: Patience): ArchiveServer {
  const client = new Client(endpoint, patience)
  return {
    name: client.name,
    store: (kind) => new ElasticStore(client, kind),
    version: async () => (await client.version()).description,
    checkSchema: (kinds) => checkSchema(client, kinds),
    create: () => createMissing(client),
    until: (signal) => elasticServer(endpoint, { ...patience, signal }),
    // Each request has a connection of its own.
    close: async () => {},
  }
}
