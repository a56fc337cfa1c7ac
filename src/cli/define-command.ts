import { Command, type Config, type Interfaces } from '@oclif/core'
import { reportFailure } from './failures'
import { globalFlags } from './flags'
import { showCommandHelp } from './help'
import { type ArgDefinitions, type FlagDefinitions, readArgs, readFlags, splitWords } from './parse-arguments'
import { Session } from './session'
import { homeDirectory } from './target'

export interface Invocation<Flags, Args> {
  flags: Flags
  args: Args
  session: Session
}

export interface CommandDefinition<Flags, Args> {
  summary: string
  description?: string
  /** Each is a sentence and a command. */
  examples: Record<string, string>
  flags?: Flags
  args?: Args
  /** The global flags that apply. All, unless given. */
  globals?: FlagDefinitions
  /** stdout may carry the command's own data, so errors go only to stderr. */
  ownsStdout?: boolean | ((flags: Record<string, unknown>) => boolean)
  run(
    invocation: Invocation<Omit<Interfaces.InferredFlags<Flags>, 'json'>, Interfaces.InferredArgs<Args>>,
  ): Promise<void>
}

export function defineCommand<Flags extends FlagDefinitions, Args extends ArgDefinitions>(
  definition: CommandDefinition<Flags, Args>,
): Command.Class {
  const { flags = {}, args = {}, ownsStdout } = definition
  // A command's own flag wins over a global one of that name.
  const globals = Object.fromEntries(
    Object.entries(definition.globals ?? globalFlags).filter(([name]) => !(name in flags)),
  )

  return class extends Command {
    static override summary = definition.summary
    static override description = definition.description
    static override examples = Object.entries(definition.examples).map(([description, command]) => ({
      description,
      command,
    }))
    static override flags = { ...flags, ...globals }
    static override args = args

    async run(): Promise<void> {
      const words = splitWords(this.argv, { ...flags, ...globals })
      if (words.wantsHelp) return showCommandHelp(this.config, this.ctor)
      let session: Session | undefined
      let values: Record<string, unknown> = {}
      try {
        if (words.mistake) throw words.mistake
        session = new Session(await readFlags(words, globals), homeDirectory(this.config.dataDir))
        const positionals = readArgs(words, args)
        values = await readFlags(words, flags)
        await definition.run({ args: positionals, flags: values, session } as never)
      } catch (error) {
        const name = `ctl ${this.id?.replaceAll(':', ' ')}`
        const isTaken = typeof ownsStdout === 'function' ? ownsStdout(values) : ownsStdout
        process.exitCode = await reportFailure(error, name, isTaken ? undefined : session?.print)
      } finally {
        await session?.close()
      }
    }
  }
}

/** Not oclif's static `run`, which would load the whole configuration a second time. */
export function runCommand(command: Command.Class, argv: string[], config: Config): Promise<void> {
  return new (command as unknown as new (argv: string[], config: Config) => { run(): Promise<void> })(
    argv,
    config,
  ).run()
}
