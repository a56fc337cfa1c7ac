import { Args } from '@oclif/core'
import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { describeBytes } from '../../src/support/words'

export default defineCommand({
  summary: 'Delete one uploaded file.',
  examples: { 'Take a file down.': 'ctl httpUpload remove https://files.example.com/f910e92b…/photo.jpg' },
  args: { url: Args.string({ required: true, description: "The file's link." }) },
  flags: {
    domain: textFlag({
      helpValue: 'DOMAIN',
      summary: "Look only in this domain's bucket. A domain admin must give it.",
    }),
    ...confirmFlags,
  },
  async run({ args: { url }, flags, session }) {
    const { domain, dryRun = false } = flags
    const api = await session.api()
    const upload = await api.call('httpUpload.remove', { url, domain, dryRun: true })
    const file = `${upload.url} (${describeBytes(upload.size)})`
    if (!dryRun) {
      await confirm(session, flags, `This deletes ${file}.`, { namesTarget: true })
      await api.call('httpUpload.remove', { url, domain })
    }
    const message = `${dryRun ? 'Would delete' : 'Deleted'} ${file}`
    await session.print.result('httpUpload.remove', { ...upload, dryRun, message })
  },
})
