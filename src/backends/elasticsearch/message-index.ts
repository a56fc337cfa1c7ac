import type { ArchiveKind } from '../../formats/archive/settings'
import { mapInLanes } from '../../support/concurrency'
import { CtlError } from '../../support/errors'
import { chunksOf, sum } from '../../support/lists'
import { backingOff } from '../patience'
import { type Client, type Fault, Refused, TOO_MANY_REQUESTS } from './client'
import { writeJson } from './json'
import { layouts, type Source } from './layout'

interface Field {
  type?: string
  fields?: Record<string, Field>
}

type Properties = Record<string, Field>

export interface Hit {
  _index: string
  _id: string
  _source: Source
}

export interface Action {
  verb: 'create' | 'update' | 'delete'
  /** A hit's own index, since the name that we ask for may be an alias. */
  target: { _id: string; _index?: string }
  body?: object
}

/** The outcome that means "there was nothing to do": it is there already, or it is gone. */
const HARMLESS = { create: 409, update: 404, delete: 404 }
const ACTIONS_PER_REQUEST = 2500
const REQUESTS_AT_ONCE = 2

/** `messages` or `muc_messages`. */
export class MessageIndex {
  readonly layout: (typeof layouts)[ArchiveKind]
  /** Up to version 6, a path names the type too. */
  private readonly path: string

  private constructor(
    readonly client: Client,
    readonly kind: ArchiveKind,
    readonly generation: number,
    /** One for each index under the name. */
    private readonly mappings: Properties[],
  ) {
    this.layout = layouts[kind]
    this.path = `/${this.layout.index}${generation < 7 ? `/${this.layout.type}` : ''}`
  }

  static async open(client: Client, kind: ArchiveKind): Promise<MessageIndex> {
    const { index, type, owner } = layouts[kind]
    const { generation } = await client.version()
    type Mapping = { properties?: Properties } & Record<string, { properties?: Properties }>
    const answer = await client
      .call<Record<string, { mappings: Mapping }>>('GET', `/${index}/_mapping`)
      .catch((error) => {
        if (!(error instanceof Refused) || error.code !== 'table_missing') throw error
        throw client.refusal(404, { type: error.type, reason: `there is no index ${index}` })
      })
    const mappings = Object.values(answer).map(
      ({ mappings }) => (generation < 7 ? mappings[type] : mappings)?.properties ?? {},
    )
    const opened = new MessageIndex(client, kind, generation, mappings as Properties[])
    if (opened.exactField(owner) === owner && opened.mappings.every(({ mam_id }) => mam_id?.type === 'long'))
      return opened
    throw opened.wrongMapping(`${owner} must be a keyword, and mam_id a long`)
  }

  has(field: string): boolean {
    return this.mappings.every((properties) => field in properties)
  }

  /** A field that a document brought before the mapping had it is a text, with its exact value in a subfield. */
  exactField(field: string): string | undefined {
    const everywhere = (pick: (field?: Field) => Field | undefined) =>
      this.mappings.length > 0 &&
      this.mappings.every((properties) => pick(properties[field])?.type === 'keyword')
    if (everywhere((each) => each)) return field
    return everywhere((each) => each?.fields?.keyword) ? `${field}.keyword` : undefined
  }

  wrongMapping(need: string): CtlError {
    return new CtlError(
      'wrong_mapping',
      `${this.layout.index} in ${this.client.name} does not have MongooseIM's mapping: ${need}. Searches would miss messages. Reindex it into an index that has.`,
    )
  }

  /** Makes what was written so far visible. An index that is blocked against changes has none to show. */
  async refresh(): Promise<void> {
    await this.client.call('POST', `/${this.layout.index}/_refresh`).catch((error) => {
      if (!(error instanceof Refused) || error.type !== 'cluster_block_exception') throw error
    })
  }

  async count(filter: object[]): Promise<number> {
    return (
      await this.client.search<{ count: number }>(`${this.path}/_count`, { query: { bool: { filter } } })
    ).count
  }

  /** The sort values are not asked for, since they hold ids as numbers. */
  async find(filter: object[], options: object): Promise<Hit[]> {
    const path = `${this.path}/_search?filter_path=timed_out,_shards,error,hits.hits._index,hits.hits._id,hits.hits._source`
    const { hits } = await this.client.search<{ hits?: { hits: Hit[] } }>(path, {
      query: { bool: { filter } },
      ...options,
    })
    return hits?.hits ?? []
  }

  /** The first owners in the order of their bytes, each with the number of their documents. */
  async owners(filter: object[], size: number): Promise<{ key: string; doc_count: number }[]> {
    const terms = {
      field: this.layout.owner,
      size,
      order: { [this.generation < 6 ? '_term' : '_key']: 'asc' },
    }
    type Answer = { aggregations: { owners: { buckets: { key: string; doc_count: number }[] } } }
    const body = { size: 0, query: { bool: { filter } }, aggs: { owners: { terms } } }
    return (await this.client.search<Answer>(`${this.path}/_search`, body)).aggregations.owners.buckets
  }

  async addField(name: string, field: object): Promise<void> {
    const { index, type } = this.layout
    await this.client.call('PUT', `/${index}/_mapping${this.generation < 7 ? `/${type}` : ''}`, {
      properties: { [name]: field },
    })
  }

  /** Gives how many had an effect. */
  async bulk(actions: Action[]): Promise<number> {
    return sum(
      await mapInLanes(chunksOf(actions, ACTIONS_PER_REQUEST), REQUESTS_AT_ONCE, (chunk) =>
        this.sendBulk(chunk),
      ),
    )
  }

  /** The request has status 200 whatever became of its items. Those that were turned away are sent again. */
  private async sendBulk(actions: Action[]): Promise<number> {
    let wait = backingOff(this.client.patience)
    let done = 0
    for (let pending = actions; pending.length > 0; ) {
      const lines = pending.map(
        ({ verb, target, body }) =>
          `${JSON.stringify({ [verb]: target })}\n${body ? `${writeJson(body)}\n` : ''}`,
      )
      type Answer = { items?: Record<string, { status: number; error?: Fault }>[] }
      const path = `${this.path}/_bulk?filter_path=error,items.*.status,items.*.error`
      const { items = [] } = await this.client.call<Answer>('POST', path, lines.join(''))
      const failures = pending.flatMap((action, index) => {
        const { status = 500, error } = items[index]?.[action.verb] ?? {}
        if (status < 300) done++
        const isHarmless = status === HARMLESS[action.verb] && error?.type !== 'index_not_found_exception'
        return status < 300 || isHarmless ? [] : { action, status, error }
      })
      // 409 is an update that met another change of the document.
      const lasting = failures.find(({ status }) => status !== TOO_MANY_REQUESTS && status !== 409)
      if (failures.length < pending.length) wait = backingOff(this.client.patience)
      const failure = lasting ?? (failures.length > 0 && !(await wait()) ? failures[0] : undefined)
      if (failure) {
        const { action, status, error } = failure
        throw this.client.refusal(status, {
          ...error,
          reason: `could not ${action.verb} ${action.target._id}: ${error?.reason ?? 'no outcome'}`,
        })
      }
      pending = failures.map(({ action }) => action)
    }
    return done
  }
}
