import { statSync } from 'node:fs'
import { join } from 'node:path'
import { scratchDirectory } from '../test/harness/cleanup'
import { createDatabase } from '../test/harness/databases'
import { findProgram } from '../test/harness/processes'
import { ctl, oldArchive, readPayloads } from './archive'
import { startServer } from './databases'
import { atMost, median, type Run, report, timeProcess } from './measure'

const MESSAGES = 1_000_000

function compare(job: string, own: Run, peer: string, { seconds }: Run): void {
  report(
    job,
    `${own.seconds.toFixed(1)} s`,
    `of ${peer} (${seconds.toFixed(1)} s) ${atMost(own.seconds / seconds, 2, 'x')}`,
    atMost(own.megabytes, 300, ' MB'),
  )
}

export async function backup(): Promise<void> {
  const server = await startServer('postgres')
  const source = await oldArchive(server, await readPayloads(), MESSAGES)
  await ctl(source, 'database upgrade --to 6.8.0 --domain localhost --yes')
  await source.query('VACUUM ANALYZE')
  const [dump, file] = ['pg.dump', 'ctl.backup'].map((name) => join(scratchDirectory(), name))

  compare(
    'backup',
    await median(3, () => ctl(source, `database backup --filename ${file}`)),
    'pg_dump -Fc',
    await median(3, () => timeProcess([findProgram('pg_dump'), '-Fc', `-f${dump}`, source.url])),
  )
  report('size', ...[file, dump].map((path) => `${Math.round(statSync(`${path}`).size / 1e6)} MB`))

  const restoring = (restore: (target: typeof source) => Promise<Run>) =>
    median(3, async () => {
      const target = await createDatabase(server, null)
      await target.query('CHECKPOINT')
      const run = await restore(target)
      if ((await target.count('mam_muc_message')) !== MESSAGES) throw new Error('Messages are missing')
      await target.query('DROP TABLE mam_muc_message')
      return run
    })
  compare(
    'restore',
    await restoring((target) => ctl(target, `database restore --filename ${file} --yes`)),
    'pg_restore',
    await restoring(({ url }) => timeProcess([findProgram('pg_restore'), `-d${url}`, `${dump}`])),
  )
}
