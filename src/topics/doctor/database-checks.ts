import type { Database } from '../../backends/sql/database'
import { unlessTableIsMissing } from '../../backends/sql/failures'
import { describeEmptiness } from '../../backends/sql/layouts/inspect'
import { isPlaintext } from '../../backends/sql/users/user-store'
import { accountsOutsideSql } from '../../deployment/auth-methods'
import type { Deployment } from '../../deployment/deployment'
import type { CheckStep } from '../../generated/types'
import { failed, passed, warned } from '../../support/check-steps'
import { counted } from '../../support/words'
import { checkTables, upsertWarning } from '../database/check'
import { findRoomHostClashes } from '../domain/checks'

async function checkLayout(deployment: Deployment, database: Database): Promise<CheckStep> {
  const report = await unlessTableIsMissing(checkTables(deployment, database))
  if (!report) {
    const message =
      (await database.catalog()).size === 0
        ? 'The database is empty.'
        : "The database has none of MongooseIM's tables."
    return failed('schema', { code: 'no_tables', message, advice: await describeEmptiness(database) })
  }
  const { ok, message, differences, comparedWith } = report
  const columns = (await database.catalog()).get('mam_muc_message')
  if (columns && !columns.has('sender_id')) {
    return failed('schema', {
      code: 'old_archive',
      message: 'The archive is that of MongooseIM 3.3.0 or older.',
      advice: 'Run `ctl database upgrade`. For 3.4.0 alone, `ctl mam migrateSenders` is enough.',
    })
  }
  if (differences.length === 0) return passed('schema', message)
  const advice = `\`ctl database check\` lists them, and \`ctl database upgrade --to ${comparedWith}\` mends them.`
  // Without a config, nothing shows which tables are in use.
  return ok || !deployment.config
    ? warned('schema', { code: 'unknown_schema', message, advice })
    : failed('schema', { code: 'schema_too_old', message, advice })
}

export async function checkSchema(deployment: Deployment, database: Database): Promise<CheckStep[]> {
  const message = await upsertWarning(database)
  const advice = 'Use MySQL 8 or PostgreSQL, or leave mod_inbox off.'
  return [
    await checkLayout(deployment, database),
    ...(message ? [warned('schema', { code: 'needs_mysql_8', message, advice })] : []),
  ]
}

export async function checkPasswords({ config }: Deployment, database: Database): Promise<CheckStep> {
  const elsewhere = [...new Set([...(config?.settings.values() ?? [])].flatMap(accountsOutsideSql))]
  const unseen =
    elsewhere.length > 0 ? ` Those under ${elsewhere.join(', ')} are not in SQL, and were not checked.` : ''
  const count = await database.count('users', isPlaintext)
  if (count === 0) return passed('passwords', `None is stored in plaintext.${unseen}`)
  return warned('passwords', {
    code: 'plaintext_passwords',
    message: `${counted(count, 'password')} stored in plaintext.${unseen}`,
    advice: 'Run `ctl account hashPasswords`.',
  })
}

export async function checkDomains(deployment: Deployment): Promise<CheckStep[]> {
  return (await findRoomHostClashes(deployment)).map(({ name, roomsOf }) =>
    failed('domains', {
      code: 'domain_is_room_host',
      message: `${name} is both a domain and the room host of ${roomsOf}.`,
      advice: `Remove the domain ${name} with ctl, which spares those rooms. mongooseimctl does not.`,
    }),
  )
}
