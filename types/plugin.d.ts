// What a plugin of ctl is made of. docs/plugins.md is the manual.

/** A plugin's default export. */
export interface Plugin {
  hooks?: Hook[]
  tables?: Table[]
  scenes?: Scene[]
}

export type Hook = BeforeHook | AfterHook

interface HookOptions {
  /** Lower goes first. The default is 50. */
  priority?: number
  /** It does not run for a command that names only domains of other host types. */
  hostType?: string
  /** Whether passwords and other secrets are given as they are. Otherwise each is `[hidden]`. */
  secrets?: boolean
  /** The default is 5000. */
  timeoutMs?: number
}

export interface BeforeHook extends HookOptions {
  /** A command such as `account.registerUser`, `account.*` or `*`, or a list of those. */
  before: string | string[]
  after?: undefined
  /** Throw to refuse the command. The caller sees the message. */
  handler(event: BeforeEvent): unknown
}

export interface AfterHook extends HookOptions {
  after: string | string[]
  before?: undefined
  /** Runs once the command has succeeded, and not after a dry run. A failure undoes nothing. */
  handler(event: AfterEvent): unknown
}

export interface BeforeEvent {
  /** The GraphQL field that runs, such as `account.registerUser` or `mam.purgeStep`. */
  command: string
  kind: 'query' | 'mutation' | 'subscription'
  /** A copy, with names in their normal form. Changing it has no effect. */
  args: Record<string, unknown>
  caller: Caller
  /** Those of the domains that the command names. */
  hostTypes: string[]
  /** Aborts at the timeout. */
  signal: AbortSignal
}

export interface AfterEvent extends BeforeEvent {
  /** Every field of it, whichever the caller asked for. */
  result: unknown
}

export interface Caller {
  /** `local` is the user of the command line. A named login is `admin`, or `domainAdmin` if it has a domain. */
  role: 'local' | 'admin' | 'domainAdmin' | 'monitor' | 'anonymous'
  name?: string
  domain?: string
  ip?: string
}

/** A table of yours whose rows belong to users. List a table before those that refer to it. */
export type Table = {
  name: string
  /** Columns that the export of personal data leaves out. A backup has them. */
  secretColumns?: string[]
} & ({ userColumn: string; domainColumn: string } | { jidColumn: string })

export interface Scene {
  name: string
  /** Gives a line for the report, or throws. */
  run(stage: Stage): string | undefined | Promise<string | undefined>
}

export interface Stage {
  sender: User
  recipient: User
  domain: string
  /** Builds a stanza, with its text escaped. */
  xml(name: string, attributes?: Record<string, string>, ...children: (Stanza | string)[]): Stanza
  /** Aborts at the timeout, and at Ctrl-C. */
  signal: AbortSignal
}

/** A user who is logged in. */
export interface User {
  /** Without a resource. */
  readonly jid: string
  /** With its resource. */
  readonly address: string
  send(stanza: Stanza): Promise<void>
  /** Sends an IQ, and gives its result. Throws if the reply is an error. */
  request(iq: Stanza): Promise<Stanza>
  /** The next stanza that comes and passes the test. */
  next(test: (stanza: Stanza) => boolean): Promise<Stanza>
}

export interface Stanza {
  name: string
  attrs: Record<string, string | undefined>
  getChild(name: string, xmlns?: string): Stanza | undefined
  getChildren(name: string, xmlns?: string): Stanza[]
  getChildText(name: string, xmlns?: string): string | null
  toString(): string
}
