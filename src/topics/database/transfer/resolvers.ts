import { statSync } from 'node:fs'
import type { ArgumentsOf } from '../../../backends/graphql/operations'
import type { Database } from '../../../backends/sql/database'
import type { Tenant } from '../../../backends/sql/transfer/domain-rows'
import { withSnapshot } from '../../../backends/sql/transfer/snapshot'
import type { Call } from '../../../deployment/call'
import { Deployment } from '../../../deployment/deployment'
import { findHost } from '../../../deployment/hosts'
import { backupBytes, openBackup } from '../../../formats/backup/backup-file'
import type { RowSource } from '../../../formats/backup/contents'
import { countLines } from '../../../formats/backup/rows'
import { describeAddress, parseDatabaseUrl } from '../../../formats/config/database-address'
import { defaultSettings } from '../../../formats/config/settings'
import type { Transfer } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import { sizeOfFile } from '../../../support/input-file'
import { writeOutputFile } from '../../../support/output-file'
import { RereadableFile } from '../../../support/rereadable-file'
import { withScratchFile } from '../../../support/scratch-file'
import { counted } from '../../../support/words'
import { type Delivery, deliver, refuseUnknownDomain, summaryOf } from './deliver'
import { counter, databaseOf, tenantIn, terminalOf, warnOfTheRest } from './sides'

async function sourceOf(
  call: Call,
  domain: string | undefined,
): Promise<{ database: Database; tenant?: Tenant; warn: Call['warn'] }> {
  terminalOf(call)
  const database = await databaseOf(call, domain)
  const tenant = domain ? await tenantIn(call.deployment, domain) : undefined
  warnOfTheRest(call, tenant)
  return { database, tenant, warn: call.warn }
}

export async function backup(
  { filename, domain }: ArgumentsOf<'database.backup'>,
  call: Call,
): Promise<Transfer> {
  const { database, ...options } = await sourceOf(call, domain)
  const { address } = database
  if (address.kind === 'sqlite' && isSameFile(address.path, filename))
    throw new CtlError('same_database', `${filename} is the database itself.`)
  return withSnapshot(database, options, async (source) => {
    const [counts, advance] = [new Map<string, number>(), counter(call, 'Reading')]
    async function* tallied(table: string, lines: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
      for await (const piece of lines) {
        const rows = countLines(piece)
        counts.set(table, (counts.get(table) ?? 0) + rows)
        await advance(rows)
        yield piece
      }
    }
    async function* read(): ReturnType<RowSource['read']> {
      for await (const { table, lines } of source.read()) yield { table, lines: tallied(table.name, lines) }
      // Before the file is whole, so that it replaces no good one.
      refuseUnknownDomain(source, counts, database.name)
      if (counts.size === 0 && call.deployment.isEmbedded && sizeOfFile(filename))
        throw new CtlError(
          'empty_export',
          `ctl's own database is empty, so ${filename} was left as it is. Name a target, or remove the file.`,
        )
    }
    const bytes = backupBytes({ ...source, read })
    if (filename === '-') for await (const chunk of bytes) await terminalOf(call).write(chunk)
    else await writeOutputFile(filename, bytes)
    const summary = summaryOf(source, counts)
    const message = `Saved ${counted(summary.rows, 'row')} of ${domain ? `${domain}, from ` : ''}MongooseIM ${summary.release} to ${filename}`
    return { ...summary, dryRun: false, misfits: [], misfitCount: 0, message }
  })
}

function isSameFile(...paths: string[]): boolean {
  const [a, b] = paths.map((path) => statSync(path, { throwIfNoEntry: false }))
  return Boolean(a && b && a.dev === b.dev && a.ino === b.ino)
}

export async function copy(
  { targetUrl, domain, dryRun = false }: ArgumentsOf<'database.copy'>,
  call: Call,
): Promise<Transfer> {
  const { database, ...options } = await sourceOf(call, domain)
  const address = parseDatabaseUrl(targetUrl)
  if (describeAddress(address) === database.name)
    throw new CtlError('same_database', `${database.name} is both the source and the target.`)
  return withSnapshot(database, options, (source) =>
    deliver(call, source, { address, tenant: options.tenant, dryRun, alwaysVerify: true, verb: 'copy' }),
  )
}

/** A domain's rows are found by queries, so the file is first laid out as a database of its own. */
function restoreDomain(call: Call, file: RowSource, domain: string, delivery: Delivery): Promise<Transfer> {
  return withScratchFile(async (path) => {
    const staging = await deliver(call, file, {
      address: { kind: 'sqlite', path },
      dryRun: false,
      verb: 'restore',
    })
    if (staging.misfitCount > 0) return staging
    const staged = await Deployment.open({ ...call.deployment.options, databaseUrl: `sqlite:${path}` })
    try {
      const tenant = await tenantIn(staged, domain)
      return await withSnapshot(await staged.database(), { tenant, warn: call.warn }, (source) =>
        deliver(call, source, { ...delivery, tenant }),
      )
    } finally {
      await staged.close()
    }
  })
}

async function restoreFrom(
  call: Call,
  file: RowSource,
  { domain = file.contents.domain, dryRun = false }: ArgumentsOf<'database.restore'>,
): Promise<Transfer> {
  const { contents } = file
  if (contents.domain && contents.domain !== domain)
    throw new CtlError('domain_not_found', `This backup has only ${contents.domain}.`, { domain })
  const delivery: Delivery = { address: (await databaseOf(call, domain)).address, dryRun, verb: 'restore' }
  if (!domain) return deliver(call, file, delivery)
  const { territory } = contents
  const result = await (territory
    ? deliver(call, file, { ...delivery, tenant: { domain, territory, settings: defaultSettings } })
    : restoreDomain(call, file, domain, delivery))
  const { deployment } = call
  if (!dryRun && result.misfitCount === 0 && deployment.config && !(await findHost(deployment, domain)))
    call.warn(
      `The rows are in, but this config does not serve ${domain}. It must be in general.hosts, or be an enabled domain of a host type that the config has.`,
    )
  return result
}

export async function restore(args: ArgumentsOf<'database.restore'>, call: Call): Promise<Transfer> {
  terminalOf(call)
  const file = await RereadableFile.open(args.filename)
  try {
    return await restoreFrom(call, await openBackup(file), args)
  } finally {
    file.close()
  }
}
