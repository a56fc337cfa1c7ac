import { Flags } from '@oclif/core'
import { type ArgumentsOf, specOf } from '../../src/backends/graphql/operations'
import { argumentFlags } from '../../src/cli/argument-flags'
import { defineCommand } from '../../src/cli/define-command'
import { writeFileOrStdout } from '../../src/cli/output/streams'
import { stepsOf } from '../../src/support/cursor'
import { UsageError } from '../../src/support/errors'

const name = 'gdpr.retrievePersonalData'

export default defineCommand({
  summary: specOf(name).description,
  description: 'The zip is written on this machine, readable only by you. A path of - is stdout.',
  examples: {
    "Answer a user's request.":
      'ctl gdpr retrievePersonalData --username alice --domain localhost --resultFilepath alice.zip',
  },
  flags: {
    ...argumentFlags(specOf(name)),
    onServer: Flags.boolean({
      summary:
        "Have the endpoint write the zip on its own disk. A node's zip also has its logs and Mnesia data.",
    }),
  },
  ownsStdout: ({ resultFilepath }) => resultFilepath === '-',
  async run({ flags, session }) {
    const args = flags as unknown as ArgumentsOf<typeof name>
    if (flags.onServer) return session.print.result(name, await (await session.api()).call(name, args))
    const { resultFilepath, ...user } = args
    if (resultFilepath === '-' && process.stdout.isTTY) throw new UsageError('A zip cannot go to a terminal.')
    const { writeZip, zipOf } = await import('../../src/topics/gdpr/write-zip')
    const api = await session.api()
    const pages = stepsOf((cursor) => api.call('gdpr.personalData', { ...user, cursor }))
    if (resultFilepath === '-') return writeFileOrStdout('-', zipOf(pages))
    await writeZip(resultFilepath, pages)
    await session.print.result(name, 'Data retrieved', {
      view: () => ({ text: [`Data retrieved into ${resultFilepath}`] }),
    })
  },
})
