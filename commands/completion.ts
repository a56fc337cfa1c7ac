import { Args } from '@oclif/core'
import { completionScript } from '../src/cli/completion'
import { defineCommand } from '../src/cli/define-command'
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
  run: ({ args, config }) => writeOut(completionScript(args.shell, config.commands)),
})
