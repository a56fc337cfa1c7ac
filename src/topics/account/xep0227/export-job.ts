// The caller's side of an export: it asks for the accounts page by page, and makes documents of them.

import type { ApiClient } from '../../../backends/graphql/client'
import { scramElements } from '../../../formats/xep0227/credentials'
import { fitsXml } from '../../../formats/xep0227/elements'
import { Xmlns } from '../../../formats/xep0227/namespaces'
import { DOCUMENT_END, DOCUMENT_START, openingTag } from '../../../formats/xep0227/write-data'
import { formatJid, tryParseJid } from '../../../formats/xmpp/jid'
import { writeXml } from '../../../formats/xmpp/xml'
import type { StoredUser } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import type { JobRunner } from '../../../support/job-runner'
import type { NamedContent } from '../../../support/output-folder'
import type { Counts } from './counts'
import { type Omissions, refusalOf } from './omissions'

export interface ExportJob {
  api: ApiClient
  runner: JobRunner
  domain?: string
  batchSize?: number
  exported: Counts
  omissions: Omissions
  warn(message: string): void
  onProgress(users: number): void
}

function problemOf({ username, domain, password, passDetails }: StoredUser): string | undefined {
  const jid = tryParseJid(`${username}@${domain}`)
  // Only a valid name is sure to be safe as a file's.
  if (!jid || jid.resource || formatJid(jid) !== `${username}@${domain}`)
    return 'its stored name is not a prepared JID'
  if (passDetails) return scramElements(passDetails) ? undefined : 'its stored hash is damaged'
  return fitsXml(password) ? undefined : 'its password has a character that XML cannot hold'
}

async function* exportableUsers(job: ExportJob): AsyncGenerator<StoredUser> {
  const { api, runner, domain, batchSize, exported } = job
  for await (const { users } of runner.steps((cursor) =>
    api.call('account.storedUsers', { domain, batchSize, cursor }),
  )) {
    for (const user of users) {
      const problem = problemOf(user)
      if (problem) {
        job.omissions.add(refusalOf({ ...user, passDetails: undefined, entries: [] }, problem))
        continue
      }
      yield user
      exported.add('accounts')
      job.onProgress(exported.of('accounts'))
    }
  }
  if (exported.of('accounts') === 0)
    throw new CtlError(
      'empty_export',
      `There are no accounts${domain ? ` of ${domain}` : ''} to export, so nothing was written. Check the target.`,
    )
}

async function* userXml(
  job: ExportJob,
  { username, domain, password, passDetails }: StoredUser,
): AsyncGenerator<string> {
  const isPlain = !passDetails && password !== ''
  if (isPlain) job.warn('Some passwords are stored in plaintext, and so are exported so.')
  yield openingTag('user', { name: username, ...(isPlain && { password }) })
  for (const scram of scramElements(passDetails ?? '') ?? []) yield `${writeXml(scram)}\n`
  let hasArchive = false
  for await (const page of job.runner.steps(
    (cursor) => job.api.call('account.xep0227Data', { username, domain, cursor }),
    { isIdle: () => true },
  )) {
    job.exported.addAll(page.exported)
    job.omissions.add(page.leftOut)
    const start: string = page.archive && !hasArchive ? openingTag('archive', { xmlns: Xmlns.archive }) : ''
    hasArchive ||= start !== ''
    yield page.data + start + page.archive
  }
  yield `${hasArchive ? '</archive>\n' : ''}</user>\n`
}

/** Nothing comes before the first account, so that a refusal leaves stdout empty. */
async function* documentOf(
  job: ExportJob,
  users: AsyncIterable<StoredUser> | StoredUser[],
): AsyncGenerator<string> {
  let host: string | undefined
  for await (const user of users) {
    if (user.domain !== host)
      yield (host === undefined ? DOCUMENT_START : '</host>\n') + openingTag('host', { jid: user.domain })
    host = user.domain
    yield* userXml(job, user)
  }
  yield `</host>\n${DOCUMENT_END}`
}

export function asOneDocument(job: ExportJob): AsyncGenerator<string> {
  return documentOf(job, exportableUsers(job))
}

/** Named as Prosody looks for them. */
export async function* asDocumentPerUser(job: ExportJob): AsyncGenerator<NamedContent> {
  for await (const user of exportableUsers(job))
    yield { name: `${user.username}@${user.domain}.xml`, content: documentOf(job, [user]) }
}
