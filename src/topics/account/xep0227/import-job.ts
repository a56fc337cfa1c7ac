// The caller's side of an import: it reads the files, and sends them step by step.
import { badExport } from '../../../formats/xep0227/export-folder'
import { PART_ENTRIES, PART_SIZE, type UserPart, userParts } from '../../../formats/xep0227/user-parts'
import { prepareDomain } from '../../../formats/xmpp/jid'
import { nameprep, nodeprep } from '../../../formats/xmpp/stringprep'
import type { Xep0227Row, Xep0227Step } from '../../../generated/types'
import { Counts } from './counts'
import { type Omissions, refusalOf } from './omissions'

export interface ImportJob {
  path: string
  /** Only this domain. */
  domain?: string
  omissions: Omissions
  batchSize?: number
  send(rows: Xep0227Row[]): Promise<Xep0227Step>
  onProgress(users: number, total: number): void
}

const ROWS_PER_STEP = 100

type IsWanted = (domain: string | undefined) => boolean

const jidOf = ({ username, domain }: UserPart): string =>
  `${nodeprep(username) ?? username}@${nameprep(domain) ?? domain}`

/** Reads the whole export before anything is written, so that a cut or damaged one changes nothing. */
async function survey(path: string, isWanted: IsWanted) {
  const users = new Set<string>()
  const credentialsOfLarge = new Map<string, UserPart['credentials']>()
  for await (const part of userParts(path, () => {})) {
    if (!part.isLast || !isWanted(part.domain)) continue
    const jid = jidOf(part)
    if (users.has(jid))
      throw badExport(
        part.file,
        `${jid} is in the export twice. If the folder holds several exports, name the file of one.`,
      )
    users.add(jid)
    if (!part.isFirst) credentialsOfLarge.set(jid, part.credentials)
  }
  return { total: users.size, credentialsOfLarge }
}

export async function runImport(job: ImportJob): Promise<{ imported: Counts; existing: Counts }> {
  const { path, omissions } = job
  const only = job.domain === undefined ? undefined : prepareDomain(job.domain)
  const isWanted: IsWanted = (domain) => only === undefined || nameprep(domain ?? '') === only
  const { total, credentialsOfLarge } = await survey(path, isWanted)
  if (total === 0) throw badExport(path, `it has no accounts${only ? ` of ${only}` : ''}.`)

  const [imported, existing] = [new Counts(), new Counts()]
  let batch = { rows: [] as Xep0227Row[], entries: 0, size: 0 }
  let done = 0
  async function flush(): Promise<void> {
    if (batch.rows.length === 0) return
    const step = await job.send(batch.rows)
    batch = { rows: [], entries: 0, size: 0 }
    imported.addAll(step.imported)
    existing.addAll(step.existing)
    omissions.add(step.leftOut)
    job.onProgress(done, total)
  }

  for await (const part of userParts(
    path,
    (omission, domain) => isWanted(domain) && omissions.add([omission]),
  )) {
    const { username, domain, entries, size, isFirst, isLast } = part
    if (!isWanted(domain)) continue
    if (isLast) done++
    const row = { username, domain, entries, isContinued: !isFirst }
    const credentials = credentialsOfLarge.get(jidOf(part)) ?? part.credentials
    if (typeof credentials === 'string') {
      omissions.add(refusalOf(row, credentials))
      continue
    }
    batch.rows.push({ ...row, ...credentials })
    batch.entries += entries.length
    batch.size += size
    if (
      !isLast ||
      batch.rows.length >= (job.batchSize ?? ROWS_PER_STEP) ||
      batch.entries >= PART_ENTRIES ||
      batch.size >= PART_SIZE
    )
      await flush()
  }
  await flush()
  return { imported, existing }
}
