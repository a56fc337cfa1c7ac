import { existsSync } from 'node:fs'
import { Database } from '../../../backends/sql/database'
import type { Tenant } from '../../../backends/sql/transfer/domain-rows'
import { loadRows } from '../../../backends/sql/transfer/load'
import { ARCHIVE_NAMES } from '../../../backends/sql/transfer/references'
import { rehearse } from '../../../backends/sql/transfer/rehearsal'
import { shapesOf } from '../../../backends/sql/transfer/table-shapes'
import { refuseIfOccupied, surveyTarget } from '../../../backends/sql/transfer/target'
import type { Call } from '../../../deployment/call'
import type { RowSource } from '../../../formats/backup/contents'
import { type DatabaseAddress, describeAddress } from '../../../formats/config/database-address'
import type { Transfer } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import { sum } from '../../../support/lists'
import { withScratchFile } from '../../../support/scratch-file'
import { counted } from '../../../support/words'
import { counter } from './sides'

export interface Delivery {
  address: DatabaseAddress
  tenant?: Tenant
  dryRun: boolean
  /** Read every table back, even where its lines pass through as they are. */
  alwaysVerify?: boolean
  verb: 'restore' | 'copy'
}

export function summaryOf(
  { contents }: RowSource,
  counts: Map<string, number>,
): Pick<Transfer, 'release' | 'domain' | 'rows' | 'tables'> {
  const tables = [...counts].filter(([, rows]) => rows > 0).map(([table, rows]) => ({ table, rows }))
  return {
    release: contents.release,
    domain: contents.domain ?? null,
    rows: sum([...counts.values()]),
    tables,
  }
}

export function refuseUnknownDomain(
  { contents: { domain } }: RowSource,
  counts: Map<string, number>,
  where: string,
): void {
  if (domain && ![...counts].some(([table, rows]) => rows > 0 && table !== ARCHIVE_NAMES))
    throw new CtlError('domain_not_found', `There is nothing of ${domain} in ${where}. Check the spelling.`, {
      domain,
    })
}

async function deliverTo(
  call: Call,
  source: RowSource,
  database: Database,
  delivery: Delivery,
): Promise<Transfer> {
  const { tenant, dryRun, alwaysVerify, verb } = delivery
  const shapes = shapesOf(source.contents)
  const target = await surveyTarget(database, source.contents)
  // A dry run checks the source first, since that is what it is most often for.
  if (!dryRun) await refuseIfOccupied(database, tenant)
  const { counts, misfits, misfitCount } = await database.alone((alone, connection) =>
    rehearse({ database: alone, connection }, source, shapes, target, counter(call, 'Checking')),
  )
  refuseUnknownDomain(source, counts, 'the source')
  const summary = summaryOf(source, counts)
  const what = `${counted(summary.rows, 'row')} of ${tenant ? `${tenant.domain}, from ` : ''}MongooseIM ${summary.release} to ${describeAddress(delivery.address)}`
  const result = { ...summary, dryRun, misfits, misfitCount }
  if (misfitCount > 0)
    return {
      ...result,
      message: `Nothing was written: ${describeAddress(delivery.address)} cannot hold ${counted(misfitCount, 'value')}`,
    }
  if (dryRun) {
    await refuseIfOccupied(database, tenant).catch((error) => {
      throw Object.assign(error, {
        message: `The source is whole, with ${counted(summary.rows, 'row')}. But ${error.message}`,
      })
    })
    return { ...result, message: `Would ${verb} ${what}` }
  }

  const passesThrough = !tenant && source.contents.engine === 'postgres' && database.kind === 'postgres'
  const advance = counter(call, 'Writing', summary.rows)
  await loadRows(database, {
    source,
    shapes,
    target,
    counts,
    tenant,
    verify: alwaysVerify || !passesThrough,
    advance,
    warn: call.warn,
  })
  const made = source.contents.tables.filter(
    ({ name, declared }) =>
      declared && !target.tables.get(name)?.isThere && (!tenant || target.isBare || counts.get(name)),
  )
  if (made.length > 0 && database.kind !== 'sqlite')
    call.warn(
      `These tables of plugins were made with only their columns and primary key: ${made.map(({ name }) => name).join(', ')}. Check their types, and add your defaults, indexes and references.`,
    )
  if (tenant && !target.isBare && database.kind !== 'sqlite')
    call.warn(
      `If the nodes served ${tenant.domain} within the last day, restart them: they keep its old archive ids that long.`,
    )
  return { ...result, message: `${verb === 'copy' ? 'Copied' : 'Restored'} ${what}` }
}

/** Writes the source's rows to a database, once it has read them all and found that they fit. */
export async function deliver(call: Call, source: RowSource, delivery: Delivery): Promise<Transfer> {
  const { signal, statementTimeoutMs: timeoutMs } = call.deployment.options
  async function at(address: DatabaseAddress): Promise<Transfer> {
    const database = await Database.open(
      address.kind === 'sqlite' ? { ...address, create: address.create ?? 'file' } : address,
      { signal, timeoutMs },
    )
    return deliverTo(call, source, database, delivery).finally(() => database.close())
  }
  const { address, dryRun } = delivery
  const wouldMakeFile = dryRun && address.kind === 'sqlite' && !existsSync(address.path)
  return wouldMakeFile ? withScratchFile((path) => at({ kind: 'sqlite', path })) : at(address)
}
