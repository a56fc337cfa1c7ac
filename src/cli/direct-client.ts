import { ApiClient, type DocumentRequest, type Transport } from '../backends/graphql/client'
import { ApiError, type ApiResponse } from '../backends/graphql/response'
import type { ApiRequest } from '../plane/control-plane'

/** Hands requests to the control plane of this process as they are. Gigabytes of JSON would take most of a job's time. */
export class DirectClient extends ApiClient {
  constructor(
    transport: Transport,
    private readonly answer: (request: ApiRequest) => Promise<ApiResponse>,
    private readonly warn: (message: string) => void,
  ) {
    super(transport, warn)
  }

  override async send({ document, variables = {} }: DocumentRequest): Promise<unknown> {
    const given = Object.fromEntries(Object.entries(variables).filter(([, value]) => value !== undefined))
    const { data, errors, extensions } = await this.answer({ query: document, variables: given })
    for (const warning of extensions?.warnings ?? []) this.warn(warning)
    if (errors?.length) throw new ApiError({ errors, data })
    return data
  }
}
