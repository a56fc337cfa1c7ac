// Carries the commands that only a node can run.
import { parseResponse } from '../../backends/graphql/client'
import { type Endpoint, httpTransport } from '../../backends/graphql/http-transport'
import type { DiscoveredNode } from '../../backends/sql/discovery-rows'
import { CtlError, messageOf } from '../../support/errors'
import { ConnectionError } from '../../support/net/http-client'
import type { Deployment } from '../deployment'
import { COMMAND_TIMEOUT_MS, endpointOf } from './admin-api'
import { pulseOf } from './observe'
import { requireNode } from './running-nodes'

/** How long a node that has answered a probe is taken to be there. A change cannot go to another afterwards. */
const TRUSTED_FOR_MS = { query: 10_000, mutation: 1000 }
/** A query that takes longer may be slow, or its node may be frozen. */
const DOUBT_AFTER_MS = 1000

export interface Route {
  /** The node that must run it. */
  onNode?: string
  signal?: AbortSignal
}

/** A node may have made the change. */
export class LostAnswer extends CtlError {
  constructor(
    readonly nodeName: string,
    { code, message, details }: CtlError,
  ) {
    super(code, message, details)
  }
}

const isUndelivered = (error: unknown): boolean => error instanceof ConnectionError && !error.delivered

export class NodeRelay {
  private latest?: { node: DiscoveredNode; foundAt: number }
  private search?: Promise<DiscoveredNode>

  constructor(private readonly deployment: Deployment) {}

  endpointOf(node: DiscoveredNode): Endpoint {
    return endpointOf(this.deployment, node, COMMAND_TIMEOUT_MS)
  }

  /** A node that answers. Callers at the same time share one search. */
  async find(kind: 'query' | 'mutation'): Promise<DiscoveredNode> {
    if (this.latest && performance.now() - this.latest.foundAt < TRUSTED_FOR_MS[kind]) return this.latest.node
    this.search ??= this.remember(requireNode(this.deployment)).finally(() => {
      this.search = undefined
    })
    return this.search
  }

  /** Gives the JSON of the answer. */
  send(body: string, kind: 'query' | 'mutation', { onNode, signal }: Route = {}): Promise<string> {
    return this.onAnyNode(kind, { onNode, signal }, (node) =>
      kind === 'query' ? this.ask(node, body, signal) : this.change(node, body),
    )
  }

  /** Tries one node after another: a query after any failure, and a change only if it has reached none. */
  async onAnyNode<Result>(
    kind: 'query' | 'mutation',
    { onNode, signal }: Route,
    work: (node: DiscoveredNode) => Promise<Result>,
  ): Promise<Result> {
    if (onNode !== undefined) return work(await requireNode(this.deployment, ({ name }) => name === onNode))
    const failures = new Map<string, number>()
    // The second try is for a connection that the node had closed while it was kept.
    const isWorthTrying = ({ name }: DiscoveredNode) => (failures.get(name) ?? 0) < 2
    for (let node = await this.find(kind); ; ) {
      try {
        return await work(node)
      } catch (error) {
        if (!(error instanceof CtlError) || signal?.aborted) throw error
        this.latest = undefined
        if (kind === 'mutation' && !isUndelivered(error)) throw error
        const tries = error.code === 'endpoint_unreachable' ? 1 : 2
        failures.set(node.name, (failures.get(node.name) ?? 0) + tries)
        node = await this.remember(requireNode(this.deployment, isWorthTrying)).catch(() => {
          const problem = `That runs on a MongooseIM node. No node answered it. ${messageOf(error)}`
          throw new CtlError(error.code, problem, error.details)
        })
      }
    }
  }

  private async remember(found: Promise<DiscoveredNode>): Promise<DiscoveredNode> {
    const node = await found
    this.latest = { node, foundAt: performance.now() }
    return node
  }

  private async change(node: DiscoveredNode, body: string): Promise<string> {
    try {
      const answer = await httpTransport(this.endpointOf(node))(body, 'mutation')
      parseResponse(answer)
      return answer
    } catch (error) {
      throw error instanceof CtlError && !isUndelivered(error) ? new LostAnswer(node.name, error) : error
    }
  }

  private async ask(node: DiscoveredNode, body: string, departure?: AbortSignal): Promise<string> {
    const endpoint = this.endpointOf(node)
    const attempt = new AbortController()
    const giveUp = () => attempt.abort()
    let isFrozen = false
    const doubt = setTimeout(async () => {
      isFrozen = (await pulseOf(this.deployment, node)) === 'hangs'
      if (isFrozen) giveUp()
    }, DOUBT_AFTER_MS)
    departure?.addEventListener('abort', giveUp)
    try {
      return await httpTransport({ ...endpoint, signal: attempt.signal, keepAlive: true })(body, 'query')
    } catch (error) {
      throw isFrozen ? new ConnectionError('endpoint_timeout', endpoint.url, 'it is frozen', true) : error
    } finally {
      clearTimeout(doubt)
      departure?.removeEventListener('abort', giveUp)
    }
  }
}
