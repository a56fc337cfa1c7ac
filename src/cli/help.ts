import { type Command, type Config, Help, type Interfaces, toConfiguredId } from '@oclif/core'

/** MongooseIM's topics that have commands which only a node can run. */
export const nodeTopics =
  `blocklist broadcast externalServices inbox last metric mnesia muc muc_light offline private
  roster server session stanza stat token vcard`.split(/\s+/)

class CtlHelp extends Help {
  /** From the summaries alone: having oclif describe and sort every command takes a fifth of the run. */
  root(commands: Record<string, Command.Class>): void {
    const topLevel = Object.keys(commands)
      .filter((id) => !id.includes(':'))
      .sort()
      .map((id) => ({ id, summary: commands[id]?.summary }) as Command.Loadable)
    this.log(
      [this.formatRoot(), this.formatTopics(this.config.topics), this.formatCommands(topLevel)].join('\n\n'),
    )
    this.log('')
    this.log(
      this.section(
        'ON A RUNNING NODE',
        this.wrap(
          `With --endpoint or --config, every other command of mongooseimctl works too. The topics: ${nodeTopics.join(', ')}.`,
        ),
      ),
    )
  }

  list(topic: string, commands: [name: string, summary: string][]): void {
    this.log(this.section('USAGE', `$ ctl ${topic} COMMAND`), '\n')
    this.log(this.section('COMMANDS', this.renderList(commands, { indentation: 2, spacer: '\n' })), '\n')
  }

  topic(topic: Interfaces.Topic): Promise<void> {
    return this.showTopicHelp(topic)
  }
}

export function showRootHelp(config: Config, commands: Record<string, Command.Class>): void {
  new CtlHelp(config).root(commands)
}

export function showTopicHelp(config: Config, topic: Interfaces.Topic): Promise<void> {
  return new CtlHelp(config).topic(topic)
}

export function showCommandHelp(config: Config, command: Command.Class): Promise<void> {
  const { id, summary, description, examples } = command
  const named = Object.entries(command.args).map(([name, arg]) => [name, { ...arg, name }])
  const described = {
    id,
    summary,
    description,
    examples,
    aliases: [],
    args: Object.fromEntries(named),
    flags: command.flags,
  } as unknown as Command.Loadable
  // oclif's usage line lists every global flag, which buries the ones that matter.
  const args = Object.entries(command.args).map(([name, { required }]) =>
    required ? name.toUpperCase() : `[${name.toUpperCase()}]`,
  )
  const flags = Object.entries(described.flags)
    .filter(([, flag]) => flag.required)
    .map(([name, flag]) => `--${name} ${(flag.type === 'option' && flag.helpValue) || 'VALUE'}`)
  const usage = [toConfiguredId(command.id, config), ...args, ...flags, '[FLAGS]'].join(' ')
  return new CtlHelp(config).showCommandHelp({ ...described, usage })
}

export function showCommandList(
  config: Config,
  topic: string,
  commands: [name: string, summary: string][],
): void {
  new CtlHelp(config).list(topic, commands)
}
