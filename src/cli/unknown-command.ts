import { UsageError } from '../support/errors'
import { closestWord } from '../support/words'
import { nodeTopics } from './help'

/** `ids` are oclif's, such as `account:checkUser`. */
export function unknownCommand(ids: string[], first: string, second: string | undefined): UsageError {
  if (first.startsWith('-')) return new UsageError(`Unknown flag ${first.split('=')[0]} before the command.`)
  const paths = ids.map((id) => id.split(':'))
  const topic = closestWord(first, new Set([...paths.map(([name = '']) => name), ...nodeTopics]))
  const commands = paths.flatMap(([name, command]) => (name === topic && command ? [command] : []))
  const refuse = (typed: string, advice: string) =>
    new UsageError(`There is no command \`${typed}\`.${advice}`)
  const suggest = (meant: string | undefined) => (meant ? ` Did you mean \`ctl ${meant}\`?` : '')

  if (commands.length === 0 || second === undefined || second.startsWith('-')) {
    const lackingItsTopic = paths.find(([, command]) => command && closestWord(first, [command]))
    return refuse(first, suggest(topic ?? lackingItsTopic?.join(' ')))
  }
  const command = closestWord(second, commands) ?? commands.find((name) => name.startsWith(second))
  const advice = command ? suggest(`${topic} ${command}`) : ` The topic ${topic} has ${commands.join(', ')}.`
  return refuse(`${first} ${second}`, advice)
}
