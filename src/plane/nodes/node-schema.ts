import {
  buildClientSchema,
  type DocumentNode,
  type GraphQLSchema,
  getIntrospectionQuery,
  type IntrospectionQuery,
  printSchema,
} from 'graphql'
import { parseResponse } from '../../backends/graphql/client'
import type { Deployment } from '../../deployment/deployment'
import { NodeRelay } from '../../deployment/nodes/relay'
import { CtlError, messageOf } from '../../support/errors'
import { createSchema } from '../schema'
import { Forwarding } from './forward'
import { additionsTo } from './join'
import { placeholderSdl, reducedToNames } from './placeholders'

/** After an upgrade of the nodes, their new commands show within this time, or when somebody asks for one. */
const REFRESH_AFTER_MS = 60_000
const FRESH_FOR_MS = 2000

/** Our schema together with that of the nodes. The last one that a node told stays while none answers. */
export class NodeSchema {
  private known?: { answer: string; schema: GraphQLSchema }
  private askedAt = 0
  private fetching?: Promise<GraphQLSchema>
  private placeholderSchema?: GraphQLSchema
  private readonly relay: NodeRelay

  constructor(
    private readonly own: GraphQLSchema,
    deployment: Deployment,
  ) {
    this.relay = new NodeRelay(deployment)
  }

  get placeholders(): GraphQLSchema {
    this.placeholderSchema ??= this.joinedWith(placeholderSdl(), true)
    return this.placeholderSchema
  }

  reducedToNames(document: DocumentNode): DocumentNode {
    return reducedToNames(this.placeholders, document)
  }

  /** Waits for a node only the first time. Throws if none has ever answered. */
  current(): GraphQLSchema | Promise<GraphQLSchema> {
    if (!this.known) return this.fetch()
    // A caller who needs a node hears of its absence anyway.
    if (performance.now() - this.askedAt > REFRESH_AFTER_MS) this.fetch().catch(() => {})
    return this.known.schema
  }

  async fresh(): Promise<GraphQLSchema> {
    const { known } = this
    if (!known) return this.fetch()
    if (!this.fetching && performance.now() - this.askedAt < FRESH_FOR_MS) return known.schema
    return this.fetch().catch(() => known.schema)
  }

  private fetch(): Promise<GraphQLSchema> {
    this.askedAt = performance.now()
    this.fetching ??= this.introspect().finally(() => {
      this.fetching = undefined
    })
    return this.fetching
  }

  private async introspect(): Promise<GraphQLSchema> {
    const answer = await this.relay.send(JSON.stringify({ query: getIntrospectionQuery() }), 'query')
    if (answer === this.known?.answer) return this.known.schema
    try {
      const { data, errors } = parseResponse(answer)
      if (errors?.length) throw new Error(errors[0]?.message)
      const sdl = printSchema(buildClientSchema(data as IntrospectionQuery))
      this.known = { answer, schema: this.joinedWith(sdl) }
      return this.known.schema
    } catch (error) {
      throw new CtlError('node_schema_unusable', `ctl cannot use the node's schema: ${messageOf(error)}`)
    }
  }

  private joinedWith(sdl: string, arePlaceholders = false): GraphQLSchema {
    return createSchema({
      additions: additionsTo(this.own, sdl),
      forwardingOf: (operation) => new Forwarding(this.relay, operation),
      arePlaceholders,
    })
  }
}
