import type { Command } from '@oclif/core'
import { codeOf, ExitCode, reasonOf, UsageError } from '../support/errors'
import { kebabCase } from '../support/words'
import { runCommand } from './define-command'
import { exitSoon } from './exit-soon'
import { reportFailure } from './failures'
import { globalFlagSpellings } from './flags'
import { showRootHelp, showTopicHelp } from './help'
import { loadConfig } from './oclif-config'
import { tell, writeOut } from './output/streams'
import { unknownCommand } from './unknown-command'

type Commands = Record<string, Command.Class>

/** Finds the command that argv names, and runs it. */
export async function dispatch(commands: Commands, argv: string[]): Promise<void> {
  process.stdout.prependListener('error', (error) => {
    // A reader such as `head` has seen enough.
    if (codeOf(error) === 'EPIPE') process.exit()
    tell(`Error: Cannot write the output: ${reasonOf(error)}.`)
    process.exit(ExitCode.failed)
  })

  try {
    await runCommandLine(commands, argv)
  } catch (error) {
    process.exitCode = await reportFailure(error, 'ctl')
  }
  if (process.env.CTL_PLUGINS) exitSoon()
}

/** Global flags may stand before the command. */
function splitLeadingFlags(argv: string[]): [string[], string[]] {
  const names = globalFlagSpellings()
  let end = 0
  while (names.includes(argv[end]?.split('=')[0] ?? '')) end += argv[end]?.includes('=') ? 1 : 2
  return [argv.slice(0, end), argv.slice(end)]
}

async function runCommandLine(commands: Commands, argv: string[]): Promise<void> {
  const [leading, words] = splitLeadingFlags(argv)
  const [first, second] = words
  if (first === '--version' || first === 'version') return writeOut(`${(await loadConfig()).userAgent}\n`)
  if (first === undefined) process.exitCode = ExitCode.noArguments
  if (first === undefined || first === '--help' || first === '-h')
    return showRootHelp(await loadConfig(), commands)
  if (first === 'help') return runCommandLine(commands, [...leading, ...words.slice(1), '--help'])

  for (const length of [2, 1]) {
    const typed = words.slice(0, length).map(kebabCase).join(':')
    const id = Object.keys(commands).find((each) => kebabCase(each) === typed)
    if (!id) continue
    return runCommand(
      Object.assign(commands[id] as Command.Class, { id }),
      [...leading, ...words.slice(length)],
      await loadConfig(),
    )
  }
  if (
    !first.startsWith('-') &&
    (await (
      await import('./node-commands/run')
    ).runOnNode({ config: await loadConfig(), commands }, leading, words))
  )
    return
  const config = await loadConfig({ withCommands: true })
  const topic = config.topics.find(({ name }) => kebabCase(name) === kebabCase(first))
  const asksForHelp = second?.startsWith('-') && (words.includes('--help') || words.includes('-h'))
  if (topic && (second === undefined || asksForHelp)) return showTopicHelp(config, topic)
  // Probably a shell variable that was not set, so a script must not take it for a success.
  if (topic && second?.startsWith('-'))
    throw new UsageError(`Name a command after ${first}. \`ctl ${first}\` lists them.`)
  throw unknownCommand(config.commandIDs, first, second)
}
