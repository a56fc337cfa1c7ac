import { Args } from '@oclif/core'
import { defineCommand } from '../src/cli/define-command'
import { jsonFlag, textFlag } from '../src/cli/flags'
import { isRecord } from '../src/cli/output/view'
import { readStdinText } from '../src/cli/prompts'
import { UsageError } from '../src/support/errors'

const MAX_DOCUMENT_BYTES = 2 ** 20

export default defineCommand({
  summary: 'Run a GraphQL document, and print the response.',
  examples: {
    'Ask a question.': `ctl graphql '{ account { countUsers(domain: "localhost") } }'`,
    'Pass variables.': `ctl graphql 'query($u: JID!) { account { checkUser(user: $u) { exist } } }' --variables '{"u": "alice@localhost"}'`,
  },
  args: { document: Args.string({ required: true, description: 'The query or mutation, or - for stdin.' }) },
  flags: {
    variables: jsonFlag({ summary: 'The variables, as a JSON object.' }),
    operationName: textFlag({ helpValue: 'NAME', summary: 'Which operation to run, if there are several.' }),
  },
  async run({ args, flags: { variables, operationName }, session }) {
    if (variables !== undefined && !isRecord(variables))
      throw new UsageError('--variables must be a JSON object.')
    const document = args.document === '-' ? await readStdinText(MAX_DOCUMENT_BYTES) : args.document
    // The document is the user's, so it may be a mutation, and is never sent twice.
    const data = await (await session.api()).send({ document, variables, operationName, kind: 'mutation' })
    if (session.globals.output === undefined || session.globals.output === 'json')
      return session.print.response({ data })

    let [name, result]: [string, unknown] = ['data', data]
    while (isRecord(result) && Object.keys(result).length === 1)
      [[name, result]] = Object.entries(result) as [[string, unknown]]
    await session.print.result(name, result)
  },
})
