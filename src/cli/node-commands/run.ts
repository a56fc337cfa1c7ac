// The commands that ctl has no file for are built from a node's own schema.
import type { Command, Config } from '@oclif/core'
import { responseWithoutAliases, withoutAliases } from '../../backends/graphql/aliases'
import type { OperationSpec } from '../../backends/graphql/operation-spec'
import { resultIn } from '../../backends/graphql/operations'
import { ApiError } from '../../backends/graphql/response'
import { CtlError, codeOf } from '../../support/errors'
import { closestWord, kebabCase } from '../../support/words'
import { defineCommand, runCommand } from '../define-command'
import { reportFailure } from '../failures'
import { globalFlagSpellings, globalFlags } from '../flags'
import { nodeTopics, showCommandList } from '../help'
import { withSecrets } from '../operation-command'
import { tell } from '../output/streams'
import { readFlags, splitWords } from '../parse-arguments'
import { Session } from '../session'
import { homeDirectory } from '../target'
import { unknownCommand } from '../unknown-command'
import { connectToNode, type NodeConnection } from './connect'

interface Program {
  config: Config
  /** ctl's own. */
  commands: Record<string, Command.Class>
}

const isNodeTopic = (typed: string): boolean =>
  nodeTopics.some((topic) => kebabCase(topic) === kebabCase(typed))

/** The target must be known before the command's flags are. Those all take a value, but for the stdin ones. */
function globalWordsIn(words: string[]): string[] {
  const names = globalFlagSpellings()
  const found = []
  for (let index = 0; index < words.length; index++) {
    const [flag = '', inline] = (words[index] ?? '').split(/=(.*)/s)
    if (!flag.startsWith('--') || /stdin$|^--help$/i.test(flag)) continue
    const value = inline ?? words[++index]
    // JSON is the command's own argument, as in `muc changeRoomConfiguration --config`.
    if (names.includes(flag) && value !== undefined && !value.trimStart().startsWith('{'))
      found.push(flag, value)
  }
  return found
}

function commandFor(spec: OperationSpec, node: NodeConnection): Command.Class {
  const command = defineCommand({
    summary: spec.description || `Run ${spec.name} on the node.`,
    examples: {},
    flags: node.flagsOf(spec),
    async run({ flags, session }) {
      const args = await withSecrets(spec, flags)
      const result = await node.call(spec, args).catch(async (error) => {
        if (!(error instanceof ApiError)) throw error
        // Some items of a list may have been done. JSON has them beside the errors already.
        const done = resultIn(spec.name, error.response.data) ?? undefined
        if (done !== undefined && session.print.format !== 'json')
          await session.print.result(spec.name, withoutAliases(done))
        throw new ApiError(responseWithoutAliases(error.response))
      })
      await session.print.result(spec.name, withoutAliases(result))
    },
  })
  command.id = spec.name.replace('.', ':')
  return command
}

async function runWith(
  node: NodeConnection,
  { config, commands }: Program,
  leading: string[],
  [topic = '', ...rest]: string[],
): Promise<void> {
  const [name, argv] = rest[0]?.startsWith('-') === false ? [rest[0], rest.slice(1)] : [undefined, rest]
  const inTopic = (specs: OperationSpec[]) =>
    specs.filter((spec) => kebabCase(spec.name).startsWith(`${kebabCase(topic)}.`))
  const find = (specs: OperationSpec[]) =>
    inTopic(specs).find((spec) => name === undefined || kebabCase(spec.name).endsWith(`.${kebabCase(name)}`))

  let specs = await node.catalog.commands()
  const cached = find(specs)
  const isUnknown =
    !cached || (name !== undefined && splitWords(argv, { ...globalFlags, ...node.flagsOf(cached) }).mistake)
  if (isUnknown && !node.catalog.isFresh) specs = await node.catalog.refresh()

  const spec = find(specs)
  const isControlPlane = specs.some((each) => each.name.startsWith('database.'))
  if (isNodeTopic(topic) && !spec && isControlPlane) await node.requireNodeBehind()
  if (isNodeTopic(topic) && inTopic(specs).length === 0)
    throw new CtlError('not_on_node', `This node's version of MongooseIM has no ${topic} commands.`)
  if (!spec)
    throw unknownCommand(
      [...new Set([...Object.keys(commands), ...specs.map((each) => each.name.replace('.', ':'))])],
      topic,
      name,
    )
  // Leading flags are always global, so only the output format is left of them to apply.
  const format =
    splitWords(leading, globalFlags)
      .flags.get('output')
      ?.flatMap((value) => ['--output', value]) ?? []
  if (name !== undefined) return runCommand(commandFor(spec, node), [...format, ...argv], config)

  const own = Object.keys(commands).filter((id) => id.startsWith(`${topic}:`))
  const summaries = new Map([
    ...inTopic(specs).map((each) => [each.name.replace('.', ' '), each.description] as const),
    ...own.map((id) => [id.replace(':', ' '), commands[id]?.summary ?? ''] as const),
  ])
  showCommandList(config, topic, [...summaries].sort())
}

/** False if the words are not for a node, or if no node is at hand and ctl's own answer is the better one. */
export async function runOnNode(program: Program, leading: string[], words: string[]): Promise<boolean> {
  const [topic = '', name] = words
  const isBareTopic = name === undefined || name.startsWith('-')
  const own = Object.keys(program.commands)
    .filter((id) => kebabCase(id).startsWith(`${kebabCase(topic)}:`))
    .map((id) => id.split(':')[1] ?? '')
  const isForNode = isNodeTopic(topic)
  if (own.length > 0 && !isForNode && (isBareTopic || closestWord(name, own))) return false

  const globals = await readFlags(splitWords(globalWordsIn([...leading, ...words]), globalFlags), globalFlags)
  const session = new Session(globals, homeDirectory(program.config.dataDir))
  let node: NodeConnection | undefined
  try {
    node = await connectToNode(session)
    await runWith(node, program, leading, words)
  } catch (error) {
    if (codeOf(error) === 'usage') throw error
    if (isForNode && own.length > 0 && isBareTopic)
      tell(`${topic} has more commands on a running node. See them with --endpoint or --config.\n`)
    if (!isForNode || (own.length > 0 && (isBareTopic || closestWord(name, own)))) return false
    process.exitCode = await reportFailure(error, `ctl ${topic}`, session.print)
  } finally {
    await node?.close()
  }
  return true
}
