import { errors, types } from 'cassandra-driver'
import { CtlError } from '../../support/errors'
import { explainFailure, type FailureKind } from '../database-failures'

const codes = types.responseErrorCodes

/** The server is there, but did not get to it in time. Every statement of ours is safe to repeat. */
export function isPassing(error: unknown): boolean {
  const cause = causeOf(error)
  return (
    cause instanceof errors.ResponseError &&
    [codes.overloaded, codes.readTimeout, codes.writeTimeout].includes(cause.code)
  )
}

/** The driver wraps what each host said. There is only one. */
function causeOf(error: unknown): unknown {
  return error instanceof errors.NoHostAvailableError
    ? (Object.values(error.innerErrors ?? {})[0] ?? error)
    : error
}

function kindOf(cause: unknown): FailureKind | undefined {
  if (cause instanceof errors.AuthenticationError) return 'login'
  if (!(cause instanceof errors.ResponseError)) return 'unreachable'
  if (cause.code === codes.unauthorized) return 'forbidden'
  if (cause.code === codes.overloaded || cause.code === codes.isBootstrapping) return 'unreachable'
  return undefined
}

export function explain(name: string, error: unknown): unknown {
  const cause = causeOf(error)
  // A value that the driver cannot encode is our bug.
  if (cause instanceof CtlError || cause instanceof TypeError) return cause
  if (cause instanceof errors.ResponseError && cause.code === codes.unavailableException) {
    return new CtlError(
      'database_unreachable',
      `${name} has too few replicas up: ${cause.message}. ctl needs a quorum. Start the missing nodes, or correct a replication factor that is above their number.`,
    )
  }
  if (cause instanceof errors.ResponseError && cause.code !== codes.overloaded && isPassing(cause))
    return new CtlError(
      'database_timeout',
      `${name} timed out: ${cause.message}. Look for an overload there.`,
    )
  return explainFailure(name, cause, kindOf(cause))
}
