import type { Catalog, Database } from '../../backends/sql/database'
import layout from '../../backends/sql/layouts/postgres.json'
import { isPlaintext } from '../../backends/sql/users/user-store'
import { accountsOutsideSql } from '../../deployment/auth-methods'
import type { Deployment } from '../../deployment/deployment'
import type { CheckStep } from '../../generated/types'
import { failed, passed, warned } from '../../support/check-steps'
import { counted } from '../../support/words'
import { findRoomHostClashes } from '../domain/checks'

/** The two versions differ only in which tables they have. */
const tablesAbsentFrom: Record<string, RegExp> = {
  '6.8.0': /^caps$/,
  '6.3.3': /^(blocklist|broadcast_\w+|pubsub_(node|item|subscription))$/,
}

function lackedFrom(catalog: Catalog, version: string): string[] {
  return Object.entries(layout.tables)
    .filter(([table]) => !tablesAbsentFrom[version]?.test(table))
    .flatMap(([table, { columns }]) => {
      const present = catalog.get(table)
      return present
        ? columns.filter(({ name }) => !present.has(name)).map(({ name }) => `${table}.${name}`)
        : table
    })
}

export async function checkSchema(database: Database): Promise<CheckStep> {
  const catalog = await database.catalog()
  const matched = Object.keys(tablesAbsentFrom).find((version) => lackedFrom(catalog, version).length === 0)
  if (matched) return passed('schema', `It has the tables of MongooseIM ${matched}.`)
  if (catalog.size === 0)
    return failed('schema', {
      code: 'no_tables',
      message: 'The database is empty.',
      advice: 'Run `ctl database init`.',
    })
  const lacked = lackedFrom(catalog, '6.3.3')
  if (lacked.includes('mam_muc_message.sender_id')) {
    return failed('schema', {
      code: 'old_archive',
      message: 'The archive is that of MongooseIM 3.3.0 or older.',
      advice: 'Before 3.4.0, run `ctl mam migrateSenders`.',
    })
  }
  const message = `It matches no version that ctl knows. Of 6.3.3 it lacks ${lacked.slice(0, 8).join(', ')}${lacked.length > 8 ? ` and ${lacked.length - 8} more` : ''}.`
  return warned('schema', {
    code: 'unknown_schema',
    message,
    advice: "That is fine for an older server. Otherwise apply MongooseIM's migrations.",
  })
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
