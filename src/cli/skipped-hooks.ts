// Hooks run in a control plane. `ctl serve` has its own, but a node has none.
import { type DocumentNode, Kind, parse, type SelectionSetNode } from 'graphql'
import { type Endpoint, httpTransport } from '../backends/graphql/http-transport'
import { ApiError } from '../backends/graphql/response'
import { hooksOn } from '../deployment/plugins/matching'
import { openPlugins } from '../deployment/plugins/plugins'
import { fragmentsOf } from '../plane/requested-commands'
import { CtlError } from '../support/errors'

function commandsIn(document: DocumentNode): string[] {
  const fragments = fragmentsOf(document)
  const seen = new Set<string>()
  function collect(set: SelectionSetNode | undefined, topic?: string): string[] {
    return (set?.selections ?? []).flatMap((node) => {
      if (node.kind === Kind.INLINE_FRAGMENT) return collect(node.selectionSet, topic)
      const name = node.name.value
      if (name.startsWith('__') && node.kind === Kind.FIELD) return []
      if (node.kind === Kind.FIELD) return topic ? `${topic}.${name}` : collect(node.selectionSet, name)
      const spread = `${topic} ${name}`
      return seen.has(spread) ? [] : seen.add(spread) && collect(fragments.get(name)?.selectionSet, topic)
    })
  }
  return document.definitions.flatMap((each) =>
    each.kind === Kind.OPERATION_DEFINITION ? collect(each.selectionSet) : [],
  )
}

function parsed(text: string): DocumentNode {
  try {
    return parse(text)
  } catch {
    // A node's parser may take more than ours, and graphql's message may quote a password.
    throw new CtlError('parser_error', 'The document is not valid GraphQL.')
  }
}

const verdicts = new Map<string, boolean>()

async function isNode(endpoint: Endpoint): Promise<boolean> {
  const query = '{ __type(name: "ControlPlaneStatus") { name } }'
  if (!verdicts.has(endpoint.url.href)) {
    const { data, errors } = JSON.parse(await httpTransport(endpoint)(JSON.stringify({ query }), 'query'))
    if (data === undefined) throw new ApiError({ errors })
    verdicts.set(endpoint.url.href, !data?.__type)
  }
  return verdicts.get(endpoint.url.href) === true
}

/** Refuses a document that would go straight to a node, past a hook of CTL_PLUGINS. */
export async function refuseSkippedHooks(endpoint: Endpoint, document: string): Promise<void> {
  const plugins = await openPlugins()
  const name = commandsIn(parsed(document)).find((each) => hooksOn(plugins, each).length > 0)
  if (name === undefined || !(await isNode(endpoint))) return
  throw new CtlError(
    'needs_control_plane',
    `CTL_PLUGINS has a hook on ${name}, and the endpoint is a node, which runs no hooks. Use --config, or the endpoint of \`ctl serve\`.`,
  )
}
