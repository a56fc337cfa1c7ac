export interface ArgumentSpec {
  /** As GraphQL writes it, such as `DomainName!`. */
  type: string
  description: string
  secret?: boolean
  /** A flag without a value. A node's own booleans take `true` or `false`, as in mongooseimctl. */
  isSwitch?: boolean
  /** The values of an enum. */
  options?: string[]
  /** An input object or a list, which a flag gives as JSON. */
  complex?: boolean
}

/** A command of the API: a field of a topic, such as `account.checkUser`, or a field of the root. */
export interface OperationSpec {
  name: string
  kind: 'query' | 'mutation'
  description: string
  args: Record<string, ArgumentSpec>
  /** Every field of the result, as in `{ jid message }`. Empty for a scalar. */
  selection: string
}
