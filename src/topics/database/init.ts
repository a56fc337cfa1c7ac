import type { ArgumentsOf } from '../../backends/graphql/operations'
import { createTables } from '../../backends/sql/layouts/create-tables'
import { schemaOf, schemasOf } from '../../backends/sql/layouts/releases'
import { serversInUse } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import { describeAddress } from '../../formats/config/database-address'
import type { DatabaseInitPayload } from '../../generated/types'
import { CtlError, codeOf, messageOf } from '../../support/errors'
import { counted } from '../../support/words'

/** It fails if nothing was missing anywhere. */
export async function init(
  args: ArgumentsOf<'database.init'>,
  { deployment, warn }: Call,
): Promise<DatabaseInitPayload> {
  // A slip in it must stop this before anything is made.
  if (args.version) schemaOf(schemasOf('postgres'), args.version)
  const servers = await serversInUse(deployment)
  const [tables, made, untouched]: [string[], string[], string[]] = [[], [], []]
  // First, since these can be made again if a later part fails.
  for (const { server } of servers) {
    const names = await server.create(args)
    tables.push(...names)
    if (names.length > 0) made.push(`${names.join(', ')} in ${server.name}`)
    else untouched.push(`${server.name} lacks nothing, so it was left alone.`)
  }
  if (servers.length === 0 || deployment.hasDatabase()) {
    const address = deployment.addressOf()
    try {
      const names = await createTables(address, args.version)
      tables.push(...names)
      made.push(`${counted(names.length, 'table')} in ${describeAddress(address)}`)
    } catch (error) {
      if (codeOf(error) !== 'database_not_empty') throw error
      untouched.push(messageOf(error))
    }
  }
  if (made.length === 0) throw new CtlError('database_not_empty', untouched.join(' '))
  for (const message of untouched) warn(message)
  return { message: `Created ${made.join('; ')}`, tables }
}
