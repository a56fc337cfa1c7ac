import { parseResponse, type Transport } from '../../backends/graphql/client'
import type { OperationSpec } from '../../backends/graphql/operation-spec'
import type { Call } from '../call'
import { scrubbed, secretsIn, withoutSecrets } from '../secret-values'
import { chooseNode, isAboutOneNode, ON_NODE } from './one-node'
import type { NodeRelay } from './relay'

/** A node repeats a command's arguments in its errors. */
function withoutQuotedSecrets(json: string, secrets: string[]): string {
  if (secrets.length === 0 || !json.includes('"errors"')) return json
  const response = parseResponse(json)
  const clean = (name: string, value: unknown) =>
    typeof value === 'string' && name !== 'code' ? scrubbed(value, secrets) : value
  const errors = response.errors?.map(({ path, ...rest }) => ({
    path,
    ...JSON.parse(JSON.stringify(withoutSecrets(rest), clean)),
  }))
  return JSON.stringify({ ...response, errors })
}

/** The way to a node for one command. Throws if the command could hit the wrong user or node. */
export async function transportFor(
  call: Call,
  relay: NodeRelay,
  spec: Pick<OperationSpec, 'name' | 'kind' | 'args'>,
  args: Record<string, unknown>,
): Promise<Transport> {
  const { deployment } = call
  const isChange = spec.kind === 'mutation'
  if (isChange && deployment.databaseNames.some((name) => name.startsWith('mysql:')))
    await (await import('./look-alikes')).refuseLookAlikes(deployment, spec, args)
  const onNode = isAboutOneNode(spec.name)
    ? await chooseNode(call, relay, isChange, args[ON_NODE.name] as string | undefined)
    : undefined
  const { signal } = deployment.options
  return async (body, kind) =>
    withoutQuotedSecrets(await relay.send(body, kind, { onNode, signal }), secretsIn(args))
}
