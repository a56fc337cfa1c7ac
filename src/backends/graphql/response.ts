import { CtlError } from '../../support/errors'

export interface ResponseError {
  message: string
  path?: readonly (string | number)[]
  extensions?: { code?: string; [detail: string]: unknown }
}

export interface ApiResponse {
  data?: unknown
  errors?: ResponseError[]
  extensions?: { warnings?: string[] }
}

/** The API answered with errors. */
export class ApiError extends CtlError {
  constructor(readonly response: ApiResponse) {
    const { code = 'graphql_error', ...details } = response.errors?.[0]?.extensions ?? {}
    super(code, response.errors?.map(({ message }) => message).join('\n') ?? '', details)
  }
}
