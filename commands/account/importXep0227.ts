import { Flags } from '@oclif/core'
import { dryRunFlag } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { runJob } from '../../src/cli/jobs/run-job'
import { tell } from '../../src/cli/output/streams'
import { xep0227Report } from '../../src/cli/output/xep0227-report'
import { ExitCode } from '../../src/support/errors'
import { Omissions } from '../../src/topics/account/xep0227/omissions'

export default defineCommand({
  summary: 'Create accounts, with their data, from an XEP-0227 export of ejabberd, Prosody or ctl.',
  description:
    'What is there already is left alone, so it can be run again. What cannot be imported is counted and named, the rest goes in, and the exit code is then 1.',
  examples: {
    'See what an export would bring.': 'ctl account importXep0227 --filename export --dryRun',
    'Import one of its domains.': 'ctl account importXep0227 --filename export --domain example.com',
  },
  flags: {
    filename: textFlag({
      required: true,
      helpValue: 'PATH',
      summary: 'The file, or a folder of .xml files, on this machine.',
    }),
    domain: textFlag({ helpValue: 'DOMAIN', summary: 'Only this domain.' }),
    intoExisting: Flags.boolean({
      summary:
        'Also add data to accounts that exist with another password, or in LDAP. They keep their passwords.',
    }),
    ...jobFlags('The most accounts in one step. The default is 100.', 100),
    ...dryRunFlag,
  },
  async run({ flags, session }) {
    const { filename, domain, intoExisting, batchSize, dryRun = false } = flags
    const { runImport } = await import('../../src/topics/account/xep0227/import-job')
    const api = await session.jobApi()
    const omissions = new Omissions(tell)
    const counts = await runJob(session, flags, { label: 'Importing', unit: 'users' }, (job, progress) =>
      runImport({
        path: filename,
        domain,
        omissions,
        batchSize,
        send: (rows) => job.step(() => api.call('account.importXep0227Step', { rows, intoExisting, dryRun })),
        onProgress: (users, total) => progress.update(users, total),
      }),
    )
    if (omissions.list.length > 0) process.exitCode = ExitCode.failed
    const notes = dryRun ? ['This was a dry run: nothing was stored.'] : []
    const { result, presentation } = xep0227Report(counts, omissions.list, notes)
    await session.print.result('account.importXep0227', { dryRun, ...result }, presentation)
  },
})
