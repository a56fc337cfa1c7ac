import { createHash } from 'node:crypto'
import { join } from 'node:path'
import type { ApiClient } from '../../backends/graphql/client'
import type { OperationSpec } from '../../backends/graphql/operation-spec'
import { CtlError, codeOf } from '../../support/errors'
import { readTextIfPresent, replacePrivateFile } from '../../support/files'
import { parseVersioned } from '../../support/versioned-json'
import { safeLine } from '../output/terminal-text'

const FORMAT_VERSION = 1
const FRESH_FOR_MS = 3_600_000

/** A node that gives one of these has run nothing, so asking again is safe. */
const schemaMismatches = [
  'unknown_field',
  'excess_args',
  'type_mismatch',
  'type_not_found',
  'missing_non_null_param',
]

/** The commands of one node, from its schema, with a cache under CTL_HOME. */
export class NodeCatalog {
  /** Whether the commands came from the node itself during this run. */
  isFresh = false
  private readonly path: string

  constructor(
    private readonly client: ApiClient,
    url: URL,
    home: string,
  ) {
    this.path = join(
      home,
      'schemas',
      `${createHash('sha256').update(url.href).digest('hex').slice(0, 16)}.json`,
    )
  }

  async commands(): Promise<OperationSpec[]> {
    try {
      const text = readTextIfPresent(this.path) ?? ''
      const { fetchedAt, commands } = parseVersioned<{ fetchedAt: number; commands: OperationSpec[] }>(
        this.path,
        text,
        FORMAT_VERSION,
      )
      if (Math.abs(Date.now() - fetchedAt) < FRESH_FOR_MS) return commands
    } catch {
      // It is only a cache.
    }
    return this.refresh()
  }

  /** Asks again by the node's current schema, if the cached one turns out to be stale. */
  callCurrent(client: ApiClient, spec: OperationSpec, args: object): Promise<unknown> {
    return client.callSpec(spec, args).catch(async (error) => {
      if (this.isFresh || !schemaMismatches.includes(codeOf(error) ?? '')) throw error
      const current = (await this.refresh()).find(({ name }) => name === spec.name)
      // Never without an argument that the user gave.
      const dropped = Object.keys(spec.args).some(
        (name) => Reflect.get(args, name) !== undefined && !current?.args[name],
      )
      if (!current || dropped) throw error
      return client.callSpec(current, args)
    })
  }

  async refresh(): Promise<OperationSpec[]> {
    const { buildClientSchema, getIntrospectionQuery } = await import('graphql')
    const { describeOperation, operationFields } = await import('../../backends/graphql/read-operations')
    const introspection = await this.client.send({ document: getIntrospectionQuery(), kind: 'query' })
    if (!Object(introspection).__schema)
      throw new CtlError('not_graphql', 'The endpoint answered without its schema. Check the URL.')
    const schema = buildClientSchema(introspection as Parameters<typeof buildClientSchema>[0])
    const described = operationFields(schema)
      .filter(({ name }) => name.includes('.'))
      .map((each) => describeOperation(schema, each))
    // The descriptions are the node's text, and oclif would run a <% template %> in them.
    const harmless = (key: string, value: unknown) =>
      key === 'description' && typeof value === 'string' ? safeLine(value).replaceAll('<%', '< %') : value
    const text = JSON.stringify(
      { version: FORMAT_VERSION, fetchedAt: Date.now(), commands: described },
      harmless,
    )
    this.isFresh = true
    try {
      replacePrivateFile(this.path, text)
    } catch {
      // A read-only home only makes the next run slower.
    }
    return JSON.parse(text).commands
  }
}
