import { Flags } from '@oclif/core'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { EXPORT_STOPPED, runJob } from '../../src/cli/jobs/run-job'
import { tell, writeFileOrStdout } from '../../src/cli/output/streams'
import { describeOmission, xep0227Report } from '../../src/cli/output/xep0227-report'
import { MAX_BATCH } from '../../src/support/batch-size'
import { ExitCode, UsageError } from '../../src/support/errors'
import { writeOutputFolder } from '../../src/support/output-folder'
import { Counts } from '../../src/topics/account/xep0227/counts'
import { Omissions } from '../../src/topics/account/xep0227/omissions'

export default defineCommand({
  summary: 'Write accounts, with their hashes and data, as XEP-0227 for another XMPP server.',
  description:
    'What cannot be exported is counted and named, the rest is written, and the exit code is then 1.',
  examples: {
    'Export one domain.': 'ctl account exportXep0227 --domain localhost --filename users.xml',
    'Export for Prosody.': 'ctl account exportXep0227 --filename export --perUser',
  },
  flags: {
    filename: textFlag({
      required: true,
      helpValue: 'PATH',
      summary: 'The file to write, readable only by you, or - for stdout.',
    }),
    domain: textFlag({ helpValue: 'DOMAIN', summary: 'Only this domain.' }),
    perUser: Flags.boolean({
      summary: 'Make PATH a new folder, with a file for each account, as Prosody reads them.',
    }),
    ...jobFlags('Accounts between two pauses. The default is 2,000.', MAX_BATCH.read),
  },
  ownsStdout: ({ filename }) => filename === '-',
  async run({ flags, session }) {
    const { filename, domain, perUser, batchSize } = flags
    const isStdout = filename === '-'
    if (perUser && isStdout) throw new UsageError('--perUser writes a folder, so --filename cannot be -.')
    const { asDocumentPerUser, asOneDocument } = await import('../../src/topics/account/xep0227/export-job')
    const api = await session.jobApi()
    const [exported, omissions] = [new Counts(), new Omissions(tell)]
    const description = { label: 'Exporting', unit: 'users', again: EXPORT_STOPPED }
    await runJob(session, flags, description, (runner, progress) => {
      const job = {
        api,
        runner,
        batchSize,
        domain,
        exported,
        omissions,
        warn: (message: string) => session.warn(message),
        onProgress: (users: number) =>
          isStdout && process.stdout.isTTY ? undefined : progress.update(users),
      }
      return perUser
        ? writeOutputFolder(filename, asDocumentPerUser(job))
        : writeFileOrStdout(filename, asOneDocument(job))
    })
    if (omissions.list.length > 0) process.exitCode = ExitCode.failed
    if (isStdout) return omissions.list.map(describeOmission).forEach(tell)
    const { result, presentation } = xep0227Report({ exported }, omissions.list)
    await session.print.result('account.exportXep0227', result, presentation)
  },
})
