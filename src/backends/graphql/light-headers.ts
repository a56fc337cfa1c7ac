/**
 * The build puts this in place of the global `Headers` in graphql-request. Touching the real one loads
 * Node's whole fetch, which takes longer than a command. Our transports set their own headers.
 */
class LightHeaders extends Map<string, string> {
  constructor(initial: Record<string, string> = {}) {
    super(Object.entries(initial))
  }
}

export { LightHeaders as Headers }
