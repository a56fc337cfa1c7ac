// The CLI's side of an import: it checks the whole file, and then sends its records in steps.
import { recordsOf, surveyBackup } from '../../../formats/mnesia/backup'
import { damaged } from '../../../formats/mnesia/disk-log'
import { ACCOUNTS_TABLE, readRecord } from '../../../formats/mnesia/tables'
import { formatBareJid } from '../../../formats/xmpp/jid'
import { MAX_PAYLOAD_BYTES, tooLarge, Unreadable } from '../../../formats/xmpp/payload-limits'
import type { MnesiaRecordResult } from '../../../generated/types'
import { sum } from '../../../support/lists'
import { RereadableFile } from '../../../support/rereadable-file'
import { BYTES_PER_STEP, RECORDS_PER_STEP } from './limits'
import { Report } from './report'

interface Options {
  path: string
  batchSize?: number
  send(records: string[]): Promise<MnesiaRecordResult[]>
  onProgress(records: number, total: number): void
}

interface Pending {
  table: string
  owner: string | null
  bytes: Buffer
}

function ownerOf(record: Buffer): string | null {
  try {
    return formatBareJid(readRecord(record).owner)
  } catch (error) {
    if (error instanceof Unreadable) return null
    throw error
  }
}

function* stepsOf(file: RereadableFile, tables: string[], length: number): Generator<Pending[]> {
  let [step, size]: [Pending[], number] = [[], 0]
  for (const { table, bytes } of recordsOf(file, new Set(tables))) {
    step.push({ table, owner: ownerOf(bytes), bytes })
    size += bytes.length
    if (step.length < length && size < BYTES_PER_STEP) continue
    yield step
    ;[step, size] = [[], 0]
  }
  if (step.length > 0) yield step
}

async function sendRecords(
  file: RereadableFile,
  report: Report,
  { batchSize = RECORDS_PER_STEP, send, onProgress }: Options,
): Promise<void> {
  const total = sum([...report.readable.values()].map(({ records }) => records))
  let done = 0
  // In SQL such a name may be another person's, who must not be given this one's messages.
  const refusedAccounts = new Set<string | null>()

  function settle({ table, owner }: Pending, result: MnesiaRecordResult): void {
    report.add(table, owner, result)
    if (table === ACCOUNTS_TABLE && result.outcome === 'failed' && owner) refusedAccounts.add(owner)
    done++
  }
  function whyHeldBack({ owner, bytes }: Pending): string | undefined {
    if (bytes.length > MAX_PAYLOAD_BYTES) return tooLarge.reason
    return refusedAccounts.has(owner) ? 'its account was not imported' : undefined
  }

  const names = [...report.readable.keys()]
  const accountsFirst = [
    names.filter((name) => name === ACCOUNTS_TABLE),
    names.filter((name) => name !== ACCOUNTS_TABLE),
  ]
  for (const tables of accountsFirst) {
    for (const step of stepsOf(file, tables, batchSize)) {
      const sent: Pending[] = []
      for (const record of step) {
        const problem = whyHeldBack(record)
        if (problem) settle(record, { outcome: 'failed', problem })
        else sent.push(record)
      }
      const results = await send(sent.map(({ bytes }) => bytes.toString('base64')))
      for (const [index, record] of sent.entries()) settle(record, results[index] as MnesiaRecordResult)
      onProgress(done, total)
    }
  }
  if (done !== total) throw damaged(file, file.size, 'it changed during the import')
}

export async function importBackup(options: Options): Promise<Report> {
  const file = await RereadableFile.open(options.path)
  try {
    const report = new Report(await surveyBackup(file))
    await sendRecords(file, report, options)
    return report
  } finally {
    file.close()
  }
}
