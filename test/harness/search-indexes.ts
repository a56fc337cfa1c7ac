// An archive in Elasticsearch or OpenSearch, written and read by MongooseIM's rules, with nothing of ctl's.
import { randomBytes } from 'node:crypto'
import { request } from 'node:http'
import { http, listen } from './http'

const keyword = { type: 'keyword' }
const texts = {
  mam_id: { type: 'long' },
  message: { type: 'text', index: false },
  body: { type: 'text', analyzer: 'english' },
}
const kinds = {
  pm: {
    index: 'messages',
    properties: {
      ...texts,
      owner: keyword,
      remote: keyword,
      source_jid: { type: 'keyword', index: false },
      is_groupchat: { type: 'boolean' },
    },
  },
  muc: {
    index: 'muc_messages',
    properties: { ...texts, room: keyword, source_jid: keyword, from_jid: keyword },
  },
}

/** MongooseIM's indexes have fixed names. This gives them a prefix on the way, so that tests can share a server. */
function renamingRelay(serverUrl) {
  const prefix = `t${randomBytes(6).toString('hex')}_`
  return listen((incoming, outgoing) => {
    const path = incoming.url.replace(/^\/(?=(muc_)?messages)/, `/${prefix}`)
    const forwarded = request(`${serverUrl}${path}`, {
      method: incoming.method,
      headers: incoming.headers,
      agent: false,
    })
    forwarded.on('response', (answer) =>
      answer
        .on('error', () => outgoing.destroy())
        .pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    )
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()))
  })
}

/** With a version of null there are none. `alone` is for a server that nothing else uses. */
export async function createIndexes(serverUrl, version = '6.3.3', { alone = false, shards = 2 } = {}) {
  const indexes = new Indexes(alone ? serverUrl : await renamingRelay(serverUrl))
  const { number, distribution } = (await indexes.call('GET', '/')).version
  indexes.major = distribution === 'opensearch' ? 8 : Number.parseInt(number, 10)
  for (const [type, { index, properties: all }] of version ? Object.entries(kinds) : []) {
    const properties = { ...all, from_jid: version === '3.3.0' ? undefined : all.from_jid }
    await indexes.call('PUT', `/${index}${indexes.major === 7 ? '?include_type_name=true' : ''}`, {
      settings: { number_of_shards: shards, number_of_replicas: 0 },
      mappings: indexes.major < 8 ? { [type]: { properties } } : { properties },
    })
  }
  return indexes
}

class Indexes {
  backend = 'elasticsearch'

  constructor(url) {
    this.url = new URL(url)
  }

  reconnect() {}

  /** Gives each mam_id as a string. */
  async call(method, path, body) {
    const isLines = typeof body === 'string'
    const payload = isLines ? body : (JSON.stringify(body) ?? '')
    const { status, text } = await http(`${this.url.origin}${path}`, {
      method,
      headers: {
        'content-type': `application/${isLines ? 'x-ndjson' : 'json'}`,
        'content-length': Buffer.byteLength(payload),
      },
      body: payload,
    })
    if (status >= 300) throw new Error(`${method} ${path}: ${text}`)
    return JSON.parse(text.replace(/"mam_id":(\d+)/g, '"mam_id":"$1"'))
  }

  pathOf(kind) {
    return `/${kinds[kind].index}${this.major < 8 ? `/${kind}` : ''}`
  }

  async write(messages) {
    for (const kind of ['pm', 'muc']) {
      const lines = messages
        .filter((each) => each.kind === kind)
        .map(({ owner, id, from, with: other, payload }) => {
          const message = payload.toString()
          const parties =
            kind === 'pm'
              ? { owner, remote: other.split('/')[0], is_groupchat: 'false' }
              : { room: owner, from_jid: other ?? undefined }
          const source = JSON.stringify({
            ...parties,
            source_jid: from,
            message,
            body: /<body>([^<]*)/.exec(message)?.[1] ?? 'undefined',
          })
          return `${JSON.stringify({ index: { _id: `${owner}$${id}` } })}\n{"mam_id":${id},${source.slice(1)}\n`
        })
      while (lines.length > 0) {
        const sent = lines.splice(0, 2000)
        const { items } = await this.call('POST', `${this.pathOf(kind)}/_bulk`, sent.join(''))
        const failure = items.find(({ index }) => index.error && index.status !== 429)
        if (failure) throw new Error(JSON.stringify(failure))
        lines.push(...sent.filter((_, n) => items[n].index.status === 429))
      }
    }
  }

  async hits(kind) {
    await this.call('POST', `/${kinds[kind].index}/_refresh`)
    const hits = []
    let page = await this.call('POST', `/${kinds[kind].index}/_search?scroll=1m`, {
      size: 5000,
      sort: ['_doc'],
    })
    for (
      ;
      page.hits.hits.length > 0;
      page = await this.call('POST', '/_search/scroll', { scroll: '1m', scroll_id: page._scroll_id })
    )
      hits.push(...page.hits.hits)
    return hits
  }

  /** Throws unless each document has the id and the type that MongooseIM gives it. */
  async read() {
    const messages = []
    for (const kind of ['pm', 'muc']) {
      for (const { _id, _type = kind, _source: source } of await this.hits(kind)) {
        const owner = source.owner ?? source.room
        if (_id !== `${owner}$${source.mam_id}` || _type !== kind)
          throw new Error(`A document is ${_type} ${_id}`)
        const other = source.remote ?? source.from_jid ?? null
        messages.push({
          kind,
          owner,
          id: BigInt(source.mam_id),
          from: source.source_jid,
          with: other,
          payload: Buffer.from(source.message),
        })
      }
    }
    return messages
  }

  pool({ port = this.url.port } = {}) {
    return `[outgoing_pools.elastic.default.connection]\nhost = "127.0.0.1"\nport = ${port}\n`
  }
}
