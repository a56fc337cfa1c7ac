import { type Command, type Config, Help, type Interfaces, toConfiguredId } from '@oclif/core'

class CtlHelp extends Help {
  root(): Promise<void> {
    return this.showRootHelp()
  }

  topic(topic: Interfaces.Topic): Promise<void> {
    return this.showTopicHelp(topic)
  }
}

export function showRootHelp(config: Config): Promise<void> {
  return new CtlHelp(config).root()
}

export function showTopicHelp(config: Config, topic: Interfaces.Topic): Promise<void> {
  return new CtlHelp(config).topic(topic)
}

export function showCommandHelp(config: Config, command: Command.Class): Promise<void> {
  const described = config.findCommand(command.id, { must: true })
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
