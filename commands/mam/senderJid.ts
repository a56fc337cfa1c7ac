import { Args } from '@oclif/core'
import { defineCommand } from '../../src/cli/define-command'
import { writeOut } from '../../src/cli/output/streams'
import { messageOf } from '../../src/support/errors'
import { readChunks } from '../../src/support/input-file'
import type { FailureListener } from '../../src/topics/mam/stream/answer-frames'
import { DEBUG_FILE, openDebugLog } from '../../src/topics/mam/stream/debug-log'

export default defineCommand({
  summary: "Answer each archived groupchat message on stdin with its sender's JID.",
  description:
    'Input is LENGTH, a newline and the payload, repeated. Each answer is LENGTH, a newline and the JID; or -1 and a newline if none can be extracted; or -2 and a newline if the message is not a groupchat one. DEBUG=1 appends the reasons to /tmp/script-debug. No server or database is needed.',
  examples: {
    'Read plain or compressed Erlang terms.': 'ctl mam senderJid eterm < frames > jids',
    'Read XML from a file.': 'ctl mam senderJid xml frames.txt',
  },
  args: {
    format: Args.string({
      required: true,
      options: ['eterm', 'xml'],
      description: 'How the payloads are encoded.',
    }),
    file: Args.string({ description: 'The frames. The default is stdin.' }),
  },
  globals: {},
  ownsStdout: true,
  async run({ args, session }) {
    const { answerFrames } = await import('../../src/topics/mam/stream/answer-frames')
    let onFailure: FailureListener | undefined
    try {
      if (process.env.DEBUG === '1') onFailure = openDebugLog(process.env.CTL_DEBUG_FILE || DEBUG_FILE)
    } catch (error) {
      session.warn(`${messageOf(error)} The reasons for failures are not kept.`)
    }
    const format = args.format === 'xml' ? 'xml' : 'eterm'
    await answerFrames(format, readChunks(args.file ?? '-'), writeOut, onFailure)
  },
})
