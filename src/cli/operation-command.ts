import type { Command } from '@oclif/core'
import type { OperationSpec } from '../backends/graphql/operation-spec'
import { type ArgumentsOf, type OperationName, type ResultOf, specOf } from '../backends/graphql/operations'
import { UsageError } from '../support/errors'
import { kebabCase } from '../support/words'
import { argumentFlags, stdinFlagFor } from './argument-flags'
import { defineCommand } from './define-command'
import type { Table, View } from './output/view'
import { askSecret, canPrompt, readSecretFromStdin } from './prompts'

interface OperationCommand<Name extends OperationName> {
  description?: string
  examples: Record<string, string>
  /** Fewer fields than the schema has, so that an older node can answer too. */
  selection?: string
  view?(result: ResultOf<Name>, args: ArgumentsOf<Name>): View
  records?(result: ResultOf<Name>): Required<Table>
}

/** A command that is one call. Its summary and flags come from the schema. */
export function operationCommand<Name extends OperationName>(
  name: Name,
  { view, records, selection, ...help }: OperationCommand<Name>,
): Command.Class {
  const spec = specOf(name)
  return defineCommand({
    ...help,
    summary: spec.description,
    flags: argumentFlags(spec),
    async run({ flags, session }) {
      const args = (await withSecrets(spec, flags)) as ArgumentsOf<Name>
      const result = await (await session.api()).call(name, args, selection)
      await session.print.result(name, result, {
        view: view && (() => view(result, args)),
        records: records && (() => records(result)),
      })
    },
  })
}

/** Fills in each secret argument that was not given as a flag, from stdin or a hidden prompt. */
export async function withSecrets(
  spec: Pick<OperationSpec, 'kind' | 'args'>,
  flags: Record<string, unknown>,
): Promise<object> {
  const args = { ...flags }
  for (const [name, { secret, type }] of Object.entries(spec.args)) {
    const fromStdin = flags[stdinFlagFor(name)]
    if (!secret || args[name] !== undefined || !(fromStdin || type.endsWith('!'))) continue
    const label = kebabCase(name).replaceAll('-', ' ')
    if (canPrompt()) args[name] = await askSecret(`Enter the ${label}`, { confirm: spec.kind === 'mutation' })
    else if (fromStdin) args[name] = await readSecretFromStdin()
    else throw new UsageError(`Missing --${name}. Or pipe it in, with --${stdinFlagFor(name)}.`)
  }
  return args
}
