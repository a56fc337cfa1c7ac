import { GraphQLClient } from 'graphql-request'
import { CtlError, codeOf } from '../../support/errors'
import type { OperationSpec } from './operation-spec'
import {
  type ArgumentsOf,
  documentFor,
  type OperationName,
  type ResultOf,
  resultIn,
  specOf,
} from './operations'
import { ApiError, type ApiResponse } from './response'

/** Carries a request body to a control plane or a node, and the JSON of its answer back. */
export type Transport = (body: string, kind: OperationSpec['kind']) => Promise<string>

export interface DocumentRequest {
  document: string
  variables?: object
  operationName?: string
  /** Only a query may be retried. */
  kind: OperationSpec['kind']
}

export class ApiClient {
  constructor(
    private readonly transport: Transport,
    private readonly onWarning: (warning: string) => void = () => {},
  ) {}

  /** Gives the operation's result, or throws an ApiError. `selection` narrows the fields asked for. */
  async call<Name extends OperationName>(
    name: Name,
    args: ArgumentsOf<Name>,
    selection?: string,
  ): Promise<ResultOf<Name>> {
    const spec = specOf(name)
    try {
      return (await this.callSpec(selection ? { ...spec, selection } : spec, args)) as ResultOf<Name>
    } catch (error) {
      if (!['unknown_field', 'excess_args', 'type_not_found'].includes(codeOf(error) ?? '')) throw error
      throw new CtlError(
        'needs_control_plane',
        'This endpoint lacks that command or one of its flags: it is a MongooseIM node, or an older ctl. Use --config, --database, or the endpoint of `ctl serve`.',
      )
    }
  }

  async callSpec(spec: OperationSpec, args: object): Promise<unknown> {
    // Flags that are not arguments, such as a database URL, must not travel as variables.
    const variables = Object.fromEntries(Object.entries(args).filter(([name]) => name in spec.args))
    const data = await this.send({ document: documentFor(spec, variables), variables, kind: spec.kind })
    return resultIn(spec.name, data)
  }

  /** Gives the response's `data`, or throws an ApiError. */
  async send({ document, variables, operationName, kind }: DocumentRequest): Promise<unknown> {
    const fetch = async (_url: URL, init: { body: string }) => {
      const text = await this.transport(init.body, kind)
      return { ok: true, status: 200, headers: jsonHeaders, text: async () => text }
    }
    // The transport knows the real address. `all` returns errors instead of throwing a ClientError,
    // whose message would quote the variables, passwords included.
    const client = new GraphQLClient('ctl:', {
      fetch: fetch as unknown as typeof globalThis.fetch,
      errorPolicy: 'all',
      excludeOperationName: true,
      jsonSerializer: {
        parse: parseResponse,
        stringify: (body) => JSON.stringify({ ...body, operationName }),
      },
    })
    const response = await client.rawRequest(document, variables)
    const { data, errors, extensions } = response as ApiResponse
    for (const warning of extensions?.warnings ?? []) this.onWarning(warning)
    if (errors?.length) throw new ApiError({ errors, data })
    return data
  }
}

const jsonHeaders = new Map([['Content-Type', 'application/json']])

export function parseResponse(text: string): ApiResponse {
  try {
    const response = JSON.parse(text)
    if (typeof response.data === 'object' || Array.isArray(response.errors)) return response
  } catch {
    // Reported below, like JSON of another shape.
  }
  throw new CtlError(
    'not_graphql',
    'The endpoint answered with JSON that is not a GraphQL response. Check the URL.',
  )
}
