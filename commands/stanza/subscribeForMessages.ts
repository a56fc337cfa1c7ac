import { resultIn } from '../../src/backends/graphql/operations'
import { defineCommand } from '../../src/cli/define-command'
import { integerFlag, textFlag } from '../../src/cli/flags'
import { writeJsonLine } from '../../src/cli/output/json-line'
import { csvRecord, type Printer } from '../../src/cli/output/printer'
import { tell, writeOut } from '../../src/cli/output/streams'
import { safeLine, safeLines } from '../../src/cli/output/terminal-text'
import { subscribe } from '../../src/cli/subscribe'
import type { StanzaMap } from '../../src/generated/types'
import { CtlError } from '../../src/support/errors'

const NAME = 'stanza.subscribeForMessages'
const fields = ['sender', 'timestamp', 'stanza_id', 'stanza'] as const
const document = `subscription($caller: JID!) { stanza { subscribeForMessages(caller: $caller) { ${fields.join(' ')} } } }`

function printEvent({ format }: Printer, data: unknown, isFirst: boolean): Promise<void> {
  if (format === 'json') return writeJsonLine({ data })
  const message = resultIn(NAME, data) as StanzaMap
  if (format === 'csv') {
    const rows = [...(isFirst ? [[...fields]] : []), fields.map((field) => message[field])]
    const text = `${rows.map(csvRecord).join('\n')}\n`
    return writeOut(process.stdout.isTTY ? safeLines(text) : text)
  }
  const parts = [`${message.timestamp} ${message.sender}`, `${message.stanza}`].map(safeLine)
  return writeOut(`${parts.join(format === 'plain' ? ' ' : '\n  ')}\n`)
}

export default defineCommand({
  summary: 'Show the messages that a user receives, as they come.',
  description:
    'A node opens a session for the user meanwhile, so these messages count as delivered. JSON is one response a line. It runs until Ctrl-C, and fails if the node or the server ends the stream.',
  examples: {
    'Watch what bob gets.':
      'ctl stanza subscribeForMessages --caller bob@example.com --config mongooseim.toml',
    'Wait for one message.': 'ctl stanza subscribeForMessages --caller bob@example.com --count 1',
  },
  flags: {
    caller: textFlag({ required: true, helpValue: 'JID', summary: 'The user who receives them.' }),
    count: integerFlag({ min: 1, summary: 'Stop after this many.' }),
  },
  ownsStdout: true,
  async run({ flags: { caller, count }, session }) {
    let seen = 0
    const onOpen = () => tell(`Listening for messages to ${caller}.`)
    try {
      for await (const data of subscribe(session, { document, variables: { caller } }, onOpen)) {
        await printEvent(session.print, data, seen === 0)
        if (++seen === count) break
      }
    } catch (error) {
      // As with any command, a script finds the error on stdout. Here it is a line like the others.
      if (error instanceof CtlError && session.print.format === 'json')
        await writeJsonLine({
          errors: [{ message: error.message, extensions: { ...error.details, code: error.code } }],
        })
      throw error
    }
  },
})
