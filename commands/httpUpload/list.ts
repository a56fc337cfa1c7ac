import { cutoffFlags, cutoffOf } from '../../src/cli/cutoff'
import { defineCommand } from '../../src/cli/define-command'
import { paceFlags } from '../../src/cli/jobs/flags'
import { runJob, STARTS_OVER } from '../../src/cli/jobs/run-job'
import { describeUploads, storeFlags, warnOfOthers } from '../../src/cli/upload-jobs'
import type { StoredUpload } from '../../src/generated/types'
import { byCodePoint } from '../../src/support/words'

const head = ['uploadedAt', 'size', 'filename', 'url'] as const

export default defineCommand({
  summary: 'List uploaded files, the oldest first.',
  examples: {
    'See what is stored.': 'ctl httpUpload list --domain localhost',
    'Save the links of old files.': 'ctl httpUpload list --domain localhost --olderThan 90d --output csv',
  },
  flags: { ...storeFlags, ...cutoffFlags, ...paceFlags },
  async run({ flags, session }) {
    const args = { ...flags, before: cutoffOf(flags) }
    const api = await session.api()
    const uploads: StoredUpload[] = []
    let others = 0
    await runJob(
      session,
      flags,
      { label: 'Listing', unit: 'uploads', again: STARTS_OVER },
      async (job, progress) => {
        for await (const step of job.steps((cursor) =>
          api.call('httpUpload.listStep', { ...args, cursor }),
        )) {
          uploads.push(...step.uploads)
          others += step.others
          progress.update(uploads.length)
        }
      },
    )
    warnOfOthers(session, others)
    uploads.sort((a, b) => byCodePoint(a.uploadedAt, b.uploadedAt))
    const bytes = uploads.reduce((sum, { size }) => sum + size, 0)
    const records = () => ({ head: [...head], rows: uploads.map((each) => head.map((name) => each[name])) })
    await session.print.result('httpUpload.list', uploads, {
      records,
      view: () => ({
        table: uploads.length > 0 ? records() : undefined,
        text: [describeUploads({ objects: uploads.length, bytes })],
      }),
    })
  },
})
