import type { ArgumentsOf } from '../../src/backends/graphql/operations'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { cutoffFlags, requireCutoff } from '../../src/cli/cutoff'
import { defineCommand } from '../../src/cli/define-command'
import { type JobFlags, paceFlags } from '../../src/cli/jobs/flags'
import { runJob } from '../../src/cli/jobs/run-job'
import type { Session } from '../../src/cli/session'
import { describeUploads, storeFlags, warnOfOthers } from '../../src/cli/upload-jobs'
import type { UploadPurgeStep } from '../../src/generated/types'

type Sum = Pick<UploadPurgeStep, 'location' | 'objects' | 'bytes' | 'others'>

function walk(
  session: Session,
  pace: JobFlags,
  args: ArgumentsOf<'httpUpload.purgeStep'>,
  total?: number,
): Promise<Sum> {
  const description = { label: args.dryRun ? 'Counting' : 'Deleting', unit: 'uploads' }
  return runJob(session, pace, description, async (job, progress) => {
    const api = await session.api()
    const sum = { location: '', objects: 0, bytes: 0, others: 0 }
    for await (const step of job.steps((cursor) => api.call('httpUpload.purgeStep', { ...args, cursor }))) {
      sum.location = step.location
      sum.objects += step.objects
      sum.bytes += step.bytes
      sum.others += step.others
      progress.update(sum.objects, total)
    }
    return sum
  })
}

export default defineCommand({
  summary: 'Delete uploaded files from before a time.',
  description:
    "Where domains share a bucket, it deletes the files of all of them: a file's domain is not recorded. If it is interrupted, run it again.",
  examples: {
    'See what 90 days of retention would delete.':
      'ctl httpUpload purge --domain localhost --olderThan 90d --dryRun',
    'Delete them from a script.': 'ctl httpUpload purge --domain localhost --olderThan 90d --yes',
  },
  flags: { ...storeFlags, ...cutoffFlags, ...paceFlags, ...confirmFlags },
  async run({ flags, session }) {
    const { domain, batchSize, dryRun = false } = flags
    const before = requireCutoff(flags)
    const summarize = (sum: Sum) => `${describeUploads(sum)} from before ${before} in ${sum.location}`
    let sum = await walk(session, dryRun ? flags : { retryFor: flags.retryFor }, {
      domain,
      before,
      batchSize,
      dryRun: true,
    })
    warnOfOthers(session, sum.others)
    if (!dryRun && sum.objects > 0) {
      await confirm(session, flags, `This deletes ${summarize(sum)}.`, { namesTarget: true })
      sum = await walk(session, flags, { domain, before, batchSize }, sum.objects)
    }
    const message = `${dryRun ? 'Would delete' : 'Deleted'} ${summarize(sum)}`
    await session.print.result('httpUpload.purge', { before, ...sum, dryRun, message })
  },
})
