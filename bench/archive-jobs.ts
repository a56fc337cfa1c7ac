import { chmodSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { scratchDirectory } from '../test/harness/cleanup'
import { findProgram } from '../test/harness/processes'
import { ctl, type Database, oldArchive, readPayloads } from './archive'
import { startServer } from './databases'
import { atMost, perSecond, type Run, report, secondsFor, timeProcess } from './measure'

const TABLE = 'mam_muc_message'

/** Each database's own way to and from a file. They give seconds. */
function bulkOf(
  database: Database,
  file: string,
): Record<'dump' | 'load', (order?: string) => Promise<number>> {
  if (database.kind === 'postgres') {
    const psql = async (command: string) =>
      (await timeProcess([findProgram('psql'), '-X', database.url, '-c', command])).seconds
    return {
      dump: (order) => psql(`\\copy ${order ? `(SELECT * FROM ${TABLE} ${order})` : TABLE} TO ${file}`),
      load: () => psql(`\\copy ${TABLE} FROM ${file}`),
    }
  }
  const timed = (statement: string) => secondsFor(() => database.query(statement))
  return {
    dump(order = '') {
      rmSync(file, { force: true })
      return timed(`SELECT * FROM ${TABLE} ${order} INTO OUTFILE '${file}' CHARACTER SET binary`)
    },
    load: () => timed(`LOAD DATA INFILE '${file}' INTO TABLE ${TABLE} CHARACTER SET binary`),
  }
}

export async function archiveJobs(kind: 'postgres' | 'mysql'): Promise<void> {
  const database = await oldArchive(await startServer(kind), await readPayloads(), 1_000_000)
  await ctl(database, 'mam migrateSenders --yes')
  await database.query(`DELETE FROM ${TABLE} WHERE sender_id IS NULL`)
  const rows = await database.count(TABLE)
  const directory = scratchDirectory()
  // MariaDB writes there as its own user.
  chmodSync(directory, 0o777)
  const [bulk, file] = [bulkOf(database, join(directory, 'rows.txt')), join(directory, 'archive.jsonl')]

  const settle = async () => {
    for (const statement of kind === 'postgres'
      ? ['VACUUM ANALYZE', 'CHECKPOINT']
      : [`ANALYZE TABLE ${TABLE}`])
      await database.query(statement)
  }
  const empty = () => database.query(`TRUNCATE ${TABLE}`).then(settle)
  const expectRows = async (count: number) => {
    if ((await database.count(TABLE)) !== count) throw new Error('The number of messages is wrong')
  }
  function compare(
    job: string,
    { seconds, megabytes }: Run,
    baseline?: [name: string, seconds: number, target: number],
  ): void {
    const [name, bare = 0, target = 0] = baseline ?? []
    const ratio =
      kind === 'postgres' ? atMost(seconds / bare, target, 'x') : `${(seconds / bare).toFixed(1)}x`
    const against = baseline ? [`of ${name} (${bare.toFixed(1)} s) ${ratio}`] : []
    report(
      `${job} on ${kind}`,
      `${seconds.toFixed(1)} s`,
      perSecond(rows, seconds),
      ...against,
      atMost(megabytes, 300, ' MB'),
    )
  }
  const mam = (words: string) => ctl(database, `mam ${words}`)

  // The migration has left each room's rows together. Traffic leaves them in the order of time.
  await bulk.dump('ORDER BY id')
  await empty()
  await bulk.load()
  await settle()
  const deleting = await secondsFor(() => database.query(`DELETE FROM ${TABLE} WHERE id < ${2n ** 62n}`))
  await empty()
  const loading = await bulk.load()
  await settle()

  compare('stats', await mam('stats'))
  compare('verify', await mam('verify'))
  compare('export', await mam(`export --filename ${file}`), ['a bare dump', await bulk.dump(), 10])
  await settle()
  compare('purge', await mam('purge --all --olderThan 1d --yes'), ['DELETE', deleting, 5])
  await expectRows(0)
  await empty()
  compare('import', await mam(`import --filename ${file}`), ['a bare load', loading, 3])
  await expectRows(rows)
  if (kind !== 'postgres') return
  compare('convert', await mam('convert --to xml --yes'))
  rmSync(file)
  await empty()
  await bulk.load()
  await settle()
  compare('purge --keep', await mam(`purge --all --olderThan 1d --keep ${file} --yes`))
  await expectRows(0)
}
