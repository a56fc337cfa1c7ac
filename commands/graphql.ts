import { Args } from '@oclif/core'
import { ApiError } from '../src/backends/graphql/response'
import { defineCommand } from '../src/cli/define-command'
import { jsonFlag, textFlag } from '../src/cli/flags'
import { writeJsonLine } from '../src/cli/output/json-line'
import { isRecord } from '../src/cli/output/view'
import { readStdinText } from '../src/cli/prompts'
import { UsageError } from '../src/support/errors'

const MAX_DOCUMENT_BYTES = 2 ** 20

async function isSubscription(document: string, operationName: string | undefined): Promise<boolean> {
  if (!document.includes('subscription')) return false
  const { getOperationAST, parse } = await import('graphql')
  try {
    return getOperationAST(parse(document), operationName)?.operation === 'subscription'
  } catch {
    // The target says what is wrong with it.
    return false
  }
}

export default defineCommand({
  summary: 'Run a GraphQL document, and print the response.',
  examples: {
    'Ask a question.': `ctl graphql '{ account { countUsers(domain: "localhost") } }'`,
    'Pass variables.': `ctl graphql 'query($u: JID!) { account { checkUser(user: $u) { exist } } }' --variables '{"u": "alice@localhost"}'`,
  },
  args: {
    document: Args.string({
      required: true,
      description: 'The query, mutation or subscription, or - for stdin.',
    }),
  },
  flags: {
    variables: jsonFlag({ summary: 'The variables, as a JSON object.' }),
    operationName: textFlag({ helpValue: 'NAME', summary: 'Which operation to run, if there are several.' }),
  },
  async run({ args, flags: { variables, operationName }, session }) {
    if (variables !== undefined && !isRecord(variables))
      throw new UsageError('--variables must be a JSON object.')
    const document = args.document === '-' ? await readStdinText(MAX_DOCUMENT_BYTES) : args.document
    const isJson = session.globals.output === undefined || session.globals.output === 'json'
    function printInnermost(data: unknown): Promise<void> {
      let [name, result]: [string, unknown] = ['data', data]
      while (isRecord(result) && Object.keys(result).length === 1)
        [[name, result]] = Object.entries(result) as [[string, unknown]]
      return session.print.result(name, result)
    }

    if (await isSubscription(document, operationName)) {
      const { subscribe } = await import('../src/cli/subscribe')
      for await (const data of subscribe(session, { document, variables, operationName }))
        await (isJson ? writeJsonLine({ data }) : printInnermost(data))
      return
    }
    // The document is the user's, so it may be a mutation, and is never sent twice.
    const request = { document, variables, operationName, kind: 'mutation' } as const
    const data = await (await session.api()).send(request).catch(async (error) => {
      // Some of the commands may have been done.
      if (error instanceof ApiError && error.response.data && session.print.format !== 'json')
        await printInnermost(error.response.data)
      throw error
    })
    await (isJson ? session.print.response({ data }) : printInnermost(data))
  },
})
