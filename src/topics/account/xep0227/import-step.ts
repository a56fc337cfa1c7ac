import { addUserData } from '../../../backends/sql/xep0227/add-data'
import { storeFor } from '../../../deployment/archives/stores'
import type { Call } from '../../../deployment/call'
import { findHost, type Host } from '../../../deployment/hosts'
import { deriveDetails } from '../../../formats/archive/details'
import { encodePayload } from '../../../formats/archive/payload'
import { type ArchivedDatum, type LeaveOut, readUserData } from '../../../formats/xep0227/user-data'
import { formatJid, prepareDomain, prepareUser } from '../../../formats/xmpp/jid'
import type { Xep0227Omission, Xep0227Row, Xep0227Step } from '../../../generated/types'
import { CtlError, messageOf } from '../../../support/errors'
import { chunksOf, groupBy, sum } from '../../../support/lists'
import { accountHome, type LocalAccounts } from '../account-home'
import { admit, type ImportOptions } from './admit'
import { Counts } from './counts'
import { refusalOf } from './omissions'
import { obstacleFor } from './places'

const MAX_ROWS = 100
const MAX_ENTRIES = 200_000
const MESSAGES_PER_WRITE = 1000

/** Text is the reason why no account of the domain can be imported. */
async function accountsOf(call: Call, domain: string): Promise<LocalAccounts | string> {
  if (call.caller.role === 'domainAdmin' && call.caller.domain !== domain) return 'the domain is not yours'
  const host = await findHost(call.deployment, domain)
  if (!host) return 'the domain is not served'
  const home = await accountHome(call, host)
  return 'readers' in home ? home : 'the config keeps accounts where only a node can reach them'
}

interface Archive {
  row: Xep0227Row
  data: ArchivedDatum[]
}

class ImportStep {
  readonly imported = new Counts()
  readonly existing = new Counts()
  readonly leftOut: Xep0227Omission[] = []

  constructor(
    private readonly call: Call,
    private readonly options: ImportOptions,
  ) {}

  private leaveOutOf({ username, domain }: Xep0227Row): LeaveOut {
    return (what, reason, count = 1) =>
      this.leftOut.push({ user: `${username}@${domain}`, what, reason, count })
  }

  refuse(row: Xep0227Row, reason: string): void {
    this.leftOut.push(...refusalOf(row, reason))
  }

  async addDomain(domain: string, rows: Xep0227Row[]): Promise<void> {
    const accounts = await accountsOf(this.call, domain)
    if (typeof accounts === 'string') {
      for (const row of rows) this.refuse(row, accounts)
      return
    }
    const archives: Archive[] = []
    for (const [index, admission] of (await admit(this.call, accounts, rows, this.options)).entries()) {
      const row = rows[index] as Xep0227Row
      if (typeof admission === 'object') this.refuse(row, admission.refusal)
      else {
        if (!row.isContinued) (admission === 'created' ? this.imported : this.existing).add('accounts')
        archives.push({ row, data: await this.addData(accounts.host, row) })
      }
    }
    if (archives.some(({ data }) => data.length > 0)) await this.addArchives(domain, archives)
  }

  /** Gives the archived messages, which are written for many users at once. */
  private async addData({ hostType, settings }: Host, row: Xep0227Row): Promise<ArchivedDatum[]> {
    const { deployment } = this.call
    const [owner, leaveOut] = [{ user: row.username, domain: row.domain }, this.leaveOutOf(row)]
    const kinds = groupBy(readUserData(row.entries, owner, leaveOut), ({ kind }) => kind)
    const data = [...kinds].flatMap(([kind, group]) => {
      const obstacle = obstacleFor(deployment, settings, kind)
      if (obstacle) leaveOut(kind, obstacle.reason, group.length)
      return obstacle ? [] : group
    })

    const inSql = data.filter((datum) => datum.kind !== 'archivedMessages')
    if (inSql.length > 0) {
      const database = await deployment.database(hostType)
      const key = { server: row.domain, username: row.username }
      const { added, existing, refused } = await addUserData(
        database,
        key,
        inSql,
        this.options.dryRun === true,
      )
      this.imported.addAll(added)
      this.existing.addAll(existing)
      for (const { datum, reason } of refused) leaveOut(datum.kind, reason)
    }
    return data.filter((datum) => datum.kind === 'archivedMessages')
  }

  private async addArchives(domain: string, archives: Archive[]): Promise<void> {
    const { store, settings } = await storeFor(this.call, domain, 'pm')
    const format = settings.messageFormat
    if (!format) {
      for (const { row, data } of archives.filter((archive) => archive.data.length > 0))
        this.leaveOutOf(row)('archivedMessages', 'the config has a db_message_format of its own', data.length)
      return
    }
    if (!settings.enabled)
      this.call.warn(
        "Archived messages are stored in MongooseIM's default format, since no config names one. See `ctl mam convert`.",
      )
    const messages = archives.flatMap(({ row, data }) =>
      data.map(({ id, from, with: party, stanza }) => {
        const owner = { user: row.username, domain }
        const details = deriveDetails('pm', { owner, from: formatJid(from) }, stanza)
        if (!settings.hasSearchBody) details.searchBody = ''
        return { owner, id, from, with: party, details, payload: encodePayload(stanza, format) }
      }),
    )
    for (const chunk of chunksOf(messages, MESSAGES_PER_WRITE)) {
      const added = await store.add(chunk, { dryRun: this.options.dryRun === true })
      this.imported.add('archivedMessages', added)
      this.existing.add('archivedMessages', chunk.length - added)
    }
  }
}

export async function importStep(
  call: Call,
  { rows, ...options }: ImportOptions & { rows: Xep0227Row[] },
): Promise<Xep0227Step> {
  if (rows.length > MAX_ROWS || sum(rows.map(({ entries }) => entries.length)) > MAX_ENTRIES)
    throw new CtlError(
      'batch_too_large',
      `Send at most ${MAX_ROWS} accounts and ${MAX_ENTRIES} entries at a time.`,
    )
  const step = new ImportStep(call, options)
  const prepared = rows.flatMap((row) => {
    try {
      return { ...row, username: prepareUser(row.username), domain: prepareDomain(row.domain) }
    } catch (error) {
      step.refuse(row, messageOf(error).replace(/^The (.*)\.$/, 'the $1'))
      return []
    }
  })
  for (const [domain, group] of groupBy(prepared, (row) => row.domain)) await step.addDomain(domain, group)
  return { imported: step.imported.list, existing: step.existing.list, leftOut: step.leftOut }
}
