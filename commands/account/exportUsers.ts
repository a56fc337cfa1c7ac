import { USERS_HEADER, usersLine } from '../../src/account/users-file'
import { defineCommand } from '../../src/cli/define-command'
import { textFlag } from '../../src/cli/flags'
import { withProgress } from '../../src/cli/output/progress'
import { writeFileOrStdout } from '../../src/cli/output/streams'
import { stepsOf } from '../../src/support/cursor'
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
  },
  ownsStdout: ({ filename }) => filename === '-',
  async run({ flags: { filename, domain }, session }) {
    const api = await session.api()
    let exported = 0
    await withProgress('Exporting', 'users', async (progress) => {
      async function* lines() {
        for await (const { users } of stepsOf((cursor) =>
          api.call('account.storedUsers', { domain, cursor }),
        )) {
          if (users.some(({ password }) => password))
            session.warn('Some passwords are stored in plaintext, and so are exported so.')
          yield (exported === 0 ? USERS_HEADER : '') + users.map(usersLine).join('')
          exported += users.length
          progress.update(exported)
        }
      }
      await writeFileOrStdout(filename, lines())
    })
    const message = `Exported ${counted(exported, 'user')} to ${filename}`
    if (filename !== '-') await session.print.result('account.exportUsers', { exported, message })
  },
})
