import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { writeExport } from '../../src/cli/write-export'
import { USERS_HEADER, usersLine } from '../../src/formats/user-lists/users-file'
import { MAX_BATCH } from '../../src/support/batch-size'
import type { JobRunner } from '../../src/support/job-runner'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary: 'Write accounts, with their stored hashes, to a CSV file that importUsers takes back.',
  examples: { 'Export one domain.': 'ctl account exportUsers --domain localhost --filename users.csv' },
  flags: {
    filename: textFlag({
      required: true,
      helpValue: 'FILE',
      summary: 'The file to write, readable only by you, or - for stdout.',
    }),
    domain: textFlag({ helpValue: 'DOMAIN', summary: 'Only this domain.' }),
    ...jobFlags('Accounts to read in one step. The default is 2,000.', MAX_BATCH.read),
  },
  ownsStdout: ({ filename }) => filename === '-',
  async run({ flags, session }) {
    const { filename } = flags
    const api = await session.jobApi()
    async function* batches(job: JobRunner): AsyncGenerator<string[]> {
      for await (const { users } of job.steps((cursor) =>
        api.call('account.storedUsers', { ...flags, cursor }),
      )) {
        if (users.some(({ password }) => password))
          session.warn('Some passwords are stored in plaintext, and so are exported so.')
        yield users.map(usersLine)
      }
    }
    const exported = await writeExport(session, flags, {
      filename,
      unit: 'users',
      head: USERS_HEADER,
      batches,
    })
    const message = `Exported ${counted(exported, 'user')} to ${filename}`
    if (filename !== '-') await session.print.result('account.exportUsers', { exported, message })
  },
})
