export const JSON_TYPE = 'application/json'
export const GRAPHQL_TYPE = 'application/graphql-response+json'
export const STREAM_TYPE = 'text/event-stream'

/** The weight that an Accept header gives a type by name, or 0. */
function weightOf(type: string, accept: string): number {
  const range = accept.split(',').find((each) => each.split(';')[0]?.trim() === type)
  return range === undefined ? 0 : Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1)
}

/** The newer type goes only to a client that names it. Undefined if the client takes none that we have. */
export function answerType(header: string | undefined): string | undefined {
  if (!header || header === JSON_TYPE) return JSON_TYPE
  const accept = header.toLowerCase()
  const weight = weightOf(GRAPHQL_TYPE, accept)
  if (weight > 0 && weight >= weightOf(JSON_TYPE, accept)) return GRAPHQL_TYPE
  if (/application\/(json|\*)|\*\/\*/.test(accept)) return JSON_TYPE
  return weightOf(STREAM_TYPE, accept) > 0 ? STREAM_TYPE : undefined
}

export const headersFor = (type: string | undefined): Record<string, string> =>
  type === GRAPHQL_TYPE ? { 'content-type': `${GRAPHQL_TYPE}; charset=utf-8` } : {}
