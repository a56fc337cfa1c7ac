import type { ApiClient } from '../../src/backends/graphql/client'
import type { ArgumentsOf } from '../../src/backends/graphql/operations'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { cutoffFlags, requireCutoff } from '../../src/cli/cutoff'
import { defineCommand } from '../../src/cli/define-command'
import { withProgress } from '../../src/cli/output/progress'
import { describeUploads, storeFlags, warnOfOthers } from '../../src/cli/upload-jobs'
import { stepsOf } from '../../src/support/cursor'

function walk(api: ApiClient, args: ArgumentsOf<'httpUpload.purgeStep'>, total?: number) {
  return withProgress(args.dryRun ? 'Counting' : 'Deleting', 'uploads', async (progress) => {
    const sum = { location: '', objects: 0, bytes: 0, others: 0 }
    for await (const step of stepsOf((cursor) => api.call('httpUpload.purgeStep', { ...args, cursor }))) {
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
  flags: { ...storeFlags, ...cutoffFlags, ...confirmFlags },
  async run({ flags, session }) {
    const { domain, batchSize, dryRun = false } = flags
    const before = requireCutoff(flags)
    const api = await session.api()
    const summarize = (sum: { location: string; objects: number; bytes: number }) =>
      `${describeUploads(sum)} from before ${before} in ${sum.location}`
    let sum = await walk(api, { domain, before, batchSize, dryRun: true })
    warnOfOthers(session, sum.others)
    if (!dryRun && sum.objects > 0) {
      await confirm(session, flags, `This deletes ${summarize(sum)}.`)
      sum = await walk(api, { domain, before, batchSize }, sum.objects)
    }
    const message = `${dryRun ? 'Would delete' : 'Deleted'} ${summarize(sum)}`
    await session.print.result('httpUpload.purge', { before, ...sum, dryRun, message })
  },
})
