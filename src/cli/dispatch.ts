import { Config, settings } from '@oclif/core'
import { codeOf, ExitCode, reasonOf } from '../support/errors'
import { kebabCase } from '../support/words'
import { runCommand } from './define-command'
import { reportFailure } from './failures'
import { globalFlags } from './flags'
import { showRootHelp, showTopicHelp } from './help'
import { tell, writeOut } from './output/streams'
import { unknownCommand } from './unknown-command'

/** Finds the command that argv names, and runs it. `root` is the package's directory. */
export async function dispatch(argv: string[], root: string): Promise<void> {
  process.stdout.prependListener('error', (error) => {
    // A reader such as `head` has seen enough.
    if (codeOf(error) === 'EPIPE') process.exit()
    tell(`Error: Cannot write the output: ${reasonOf(error)}.`)
    process.exit(ExitCode.failed)
  })
  // On a large machine V8 lets the heap quadruple before it collects. A long job should stay small.
  setTimeout(() => require('node:v8').setFlagsFromString('--heap-growing-percent=25'), 500).unref()
  settings.enableAutoTranspile = false
  try {
    const config = await Config.load({ root, pjson: require('../../package.json'), userPlugins: false })
    await runCommandLine(config, argv)
  } catch (error) {
    process.exitCode = await reportFailure(error, 'ctl')
  }
}

/** Global flags may stand before the command. */
function splitLeadingFlags(argv: string[]): [string[], string[]] {
  const names = Object.keys(globalFlags).flatMap((name) => [`--${name}`, `--${kebabCase(name)}`])
  let end = 0
  while (names.includes(argv[end]?.split('=')[0] ?? '')) end += argv[end]?.includes('=') ? 1 : 2
  return [argv.slice(0, end), argv.slice(end)]
}

async function runCommandLine(config: Config, argv: string[]): Promise<void> {
  const [leading, words] = splitLeadingFlags(argv)
  const [first, second] = words
  if (first === '--version' || first === 'version') return writeOut(`${config.userAgent}\n`)
  if (first === undefined) process.exitCode = ExitCode.noArguments
  if (first === undefined || first === '--help' || first === '-h') return showRootHelp(config)
  if (first === 'help') return runCommandLine(config, [...leading, ...words.slice(1), '--help'])

  for (const length of [2, 1]) {
    const typed = words.slice(0, length).map(kebabCase).join(':')
    const command = config.commands.find(({ id }) => kebabCase(id) === typed)
    if (!command) continue
    return runCommand(await command.load(), [...leading, ...words.slice(length)], config)
  }
  if (
    !first.startsWith('-') &&
    (await (await import('./node-commands/run')).runOnNode(config, leading, words))
  )
    return
  const topic = config.topics.find(({ name }) => kebabCase(name) === kebabCase(first))
  if (topic && (second === undefined || second.startsWith('-'))) return showTopicHelp(config, topic)
  throw unknownCommand(config.commandIDs, first, second)
}
