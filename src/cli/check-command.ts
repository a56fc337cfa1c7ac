import type { Command } from '@oclif/core'
import { type ArgumentsOf, specOf } from '../backends/graphql/operations'
import { argumentFlags } from './argument-flags'
import { defineCommand } from './define-command'
import { printCheckReport } from './output/check-report'

type Name = 'account.checkLogin' | 'config.check' | 'doctor' | 'httpUpload.check'

/** A command that prints a row for each check, and exits with 1 if one fails. */
export function checkCommand(
  name: Name,
  { tolerateBadConfig, examples }: { tolerateBadConfig?: boolean; examples: Record<string, string> },
): Command.Class {
  return defineCommand({
    summary: specOf(name).description,
    description:
      'A check that fails names its cause and the fix, and the exit code is then 1. A warning leaves it 0.',
    examples,
    flags: argumentFlags(specOf(name)),
    async run({ flags, session }) {
      const api = await session.api({ tolerateBadConfig })
      await printCheckReport(session.print, name, await api.call(name, flags as ArgumentsOf<Name>))
    },
  })
}
