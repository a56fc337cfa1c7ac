import type { DocumentNode, GraphQLSchema } from 'graphql'
import type { Deployment } from '../deployment/deployment'
import { CtlError } from '../support/errors'
import { anonymousLimits, shapeLimits } from './limits'
import type { NodeSchema } from './nodes/node-schema'
import { type Prepared, parseWithin, prepare } from './prepare'
import { type Reach, reachOf } from './reach'
import { RequestRefused } from './request-errors'
import { createSchema } from './schema'

export interface DocumentText {
  query: string
  operationName?: string
}

interface Parsed {
  document: DocumentNode
  operationName?: string
  reach: Reach
  /** For the schema that it was last used with. */
  prepared?: Prepared
}

const CACHED_DOCUMENTS = 200
const MAX_CACHED_LENGTH = 5000

/** Makes documents ready to run. One that has only our own commands never waits for a node. */
export class Documents {
  private readonly own = createSchema()
  private readonly cache = new Map<string, Parsed>()
  private nodeSchema?: Promise<NodeSchema>

  constructor(private readonly deployment: Deployment) {}

  /** `silence` is set if the nodes' commands are only placeholders. */
  async prepare(text: DocumentText, isAnonymous: boolean): Promise<Prepared & { silence?: CtlError }> {
    const parsed = this.parse(text, isAnonymous)
    const { reach } = parsed
    // Without a login nobody makes us ask the nodes, or learns what they have.
    if (reach === 'own' || (isAnonymous && reach === 'introspection')) return this.against(this.own, parsed)
    this.nodeSchema ??= import('./nodes/node-schema').then(
      ({ NodeSchema }) => new NodeSchema(this.own, this.deployment),
    )
    const nodes = await this.nodeSchema
    if (isAnonymous) return this.againstPlaceholders(nodes, parsed)
    try {
      return await this.againstNodes(nodes, parsed)
    } catch (silence) {
      if (!(silence instanceof CtlError)) throw silence
      if (reach === 'introspection') return this.against(this.own, parsed)
      return { ...this.againstPlaceholders(nodes, parsed, silence), silence }
    }
  }

  private async againstNodes(nodes: NodeSchema, parsed: Parsed): Promise<Prepared> {
    const schema = await (parsed.reach === 'introspection' ? nodes.fresh() : nodes.current())
    try {
      return this.against(schema, parsed)
    } catch (refusal) {
      // The nodes may have been upgraded.
      const fresh = await nodes.fresh()
      if (fresh === schema) throw refusal
      return this.against(fresh, parsed)
    }
  }

  private againstPlaceholders(nodes: NodeSchema, parsed: Parsed, silence?: CtlError): Prepared {
    try {
      return prepare(nodes.placeholders, nodes.reducedToNames(parsed.document), parsed.operationName)
    } catch (refusal) {
      // What is unknown to us may be a command of the nodes.
      if (refusal instanceof RequestRefused && silence && silence.code !== 'needs_node')
        refusal.errors.push({ message: silence.message, extensions: { code: silence.code } })
      throw refusal
    }
  }

  private against(schema: GraphQLSchema, parsed: Parsed): Prepared {
    if (parsed.prepared?.schema !== schema)
      parsed.prepared = prepare(schema, parsed.document, parsed.operationName)
    return parsed.prepared
  }

  private parse({ query, operationName }: DocumentText, isAnonymous: boolean): Parsed {
    const key = `${isAnonymous}\0${operationName ?? ''}\0${query}`
    let parsed = this.cache.get(key)
    if (!parsed) {
      const document = parseWithin(query, isAnonymous ? anonymousLimits : shapeLimits)
      parsed = { document, operationName, reach: reachOf(this.own, document) }
      if (this.cache.size >= CACHED_DOCUMENTS) this.cache.clear()
      if (key.length <= MAX_CACHED_LENGTH) this.cache.set(key, parsed)
    }
    return parsed
  }
}
