import { createTables } from '../../backends/sql/layouts/create-tables'
import type { Resolvers } from '../../deployment/call'
import { describeAddress } from '../../formats/config/database-address'
import { counted } from '../../support/words'

export const resolvers: Resolvers<'database'> = {
  async init(_args, { deployment }) {
    const address = deployment.addressOf()
    const tables = await createTables(address)
    return { message: `Created ${counted(tables.length, 'table')} in ${describeAddress(address)}`, tables }
  },
}
