/** The names under which a domain's data is kept. */
export interface Territory {
  /** Where its users' rows are. */
  domains: string[]
  /** Where its rooms and pubsub nodes are. */
  roomHosts: string[]
}

export function contestedNames({ domains, roomHosts }: Territory): string[] {
  return [...domains, ...roomHosts].filter((name) => !(domains.includes(name) && roomHosts.includes(name)))
}
