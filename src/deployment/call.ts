import type { ArgumentsOf, OperationName, ResultOf } from '../backends/graphql/operations'
import type { Deployment } from './deployment'

export type Caller =
  /** The user of the in-process CLI, who holds the database's credentials anyway. */
  | { role: 'local'; name: string }
  | { role: 'monitor'; name: string }
  /** A named login is one of these two, held to the commands that `allowed` matches. */
  | { role: 'admin'; name: string; allowed?: string[] }
  | { role: 'domainAdmin'; name: string; domain: string; allowed?: string[] }
  | { role: 'anonymous'; name?: undefined }

/** What a resolver knows about the request that it serves. */
export interface Call {
  deployment: Deployment
  caller: Caller
  /** Present when `ctl serve` is answering. */
  server?: {
    nodeName: string
    /** The caller's address. */
    ip?: string
    /** Where the caller reaches this server. */
    origin: string
    /** Where this server reaches itself. Unlike `origin`, no caller has a say in it. */
    ownOrigin: string
    /** The only directory in which a caller may name a file. */
    fileDirectory?: string
  }
  /** Present when the control plane runs inside the CLI. */
  terminal?: {
    /** It settles late if the job is to give way. */
    progress(phase: string, rows: number, total?: number): Promise<void>
    /** To stdout. */
    write(bytes: Uint8Array): Promise<void>
  }
  /** Reaches the user on stderr, or in the response's `extensions.warnings`. */
  warn(message: string): void
}

export type Resolver<Name extends OperationName> = (
  args: ArgumentsOf<Name>,
  call: Call,
) => ResultOf<Name> | Promise<ResultOf<Name>>

/** The resolvers of one topic. The type checker holds them to the schema. */
export type Resolvers<Topic extends string> = {
  [Name in OperationName as Name extends `${Topic}.${infer Command}` ? Command : never]: Resolver<Name>
}
