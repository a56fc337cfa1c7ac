import { Args } from '@oclif/core'
import { completionScript } from '../src/cli/completion'
import { defineCommand } from '../src/cli/define-command'
import { loadConfig } from '../src/cli/oclif-config'
import { writeOut } from '../src/cli/output/streams'

export default defineCommand({
  summary: 'Print a script that completes commands and flags in your shell.',
  examples: {
    'Add this line to ~/.bashrc.': 'source <(ctl completion bash)',
    'Add this line to ~/.zshrc.': 'source <(ctl completion zsh)',
  },
  args: { shell: Args.string({ required: true, options: ['bash', 'zsh'], description: 'Your shell.' }) },
  globals: {},
  ownsStdout: true,
  run: async ({ args }) =>
    writeOut(completionScript(args.shell, (await loadConfig({ withCommands: true })).commands)),
})
