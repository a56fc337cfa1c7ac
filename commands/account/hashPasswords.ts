import { confirm, confirmFlags } from '../../src/cli/confirm'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { jobFlags } from '../../src/cli/jobs/flags'
import { runJob } from '../../src/cli/jobs/run-job'
import { MAX_BATCH } from '../../src/support/batch-size'
import { counted } from '../../src/support/words'

export default defineCommand({
  summary: 'Turn the passwords that are stored in plaintext into SCRAM.',
  description:
    'Users keep their passwords. DIGEST-MD5 logins and checkPasswordHash need plaintext, and stop working.',
  examples: { 'Count them first.': 'ctl account hashPasswords --config mongooseim.toml --dryRun' },
  flags: {
    domain: textFlag({ helpValue: 'DOMAIN', summary: 'Only this domain.' }),
    ...jobFlags('Passwords to hash in one step. The default is 100.', MAX_BATCH.slow),
    ...confirmFlags,
  },
  async run({ flags, session }) {
    const api = await session.jobApi()
    const { domain, batchSize, dryRun = false } = flags
    const { hashed: total } = await api.call('account.hashPasswordsStep', { domain, dryRun: true })
    const result = { dryRun, hashed: dryRun ? total : 0, skipped: [] as string[] }
    if (!dryRun && total > 0) {
      await confirm(
        session,
        flags,
        `This replaces ${counted(total, 'plaintext password')} with SCRAM hashes, and cannot be undone.`,
      )
      await runJob(session, flags, { label: 'Hashing', unit: 'passwords' }, async (job, progress) => {
        for await (const { hashed, skipped } of job.steps((cursor) =>
          api.call('account.hashPasswordsStep', { domain, batchSize, cursor }),
        )) {
          result.hashed += hashed
          result.skipped.push(...skipped)
          for (const jid of skipped) session.warn(`${jid} was left alone: SCRAM cannot take that password.`)
          progress.update(result.hashed, total)
        }
      })
    }
    const message = `${dryRun ? 'Would hash' : 'Hashed'} ${counted(result.hashed, 'password')}`
    await session.print.result('account.hashPasswords', { ...result, message })
  },
})
