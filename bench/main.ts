// npm run bench -- [SUITE...] [--peer PATH]

import { cpus } from 'node:os'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { cleanUp } from '../test/harness/cleanup'
import { accounts } from './accounts'
import { migration } from './archive'
import { archiveJobs } from './archive-jobs'
import { cassandra, elasticsearch } from './archive-servers'
import { backup } from './backup'
import { webConsole } from './console'
import type { BenchOptions } from './measure'
import { forwarding, server } from './server'
import { startUp } from './start-up'
import { stream } from './stream'
import { upgrade } from './upgrade'

const suites: Record<string, (options: BenchOptions) => Promise<void>> = {
  'start-up': startUp,
  stream,
  accounts,
  migration,
  upgrade,
  backup,
  archive: () => archiveJobs('postgres'),
  'archive-mariadb': () => archiveJobs('mysql'),
  cassandra,
  elasticsearch,
  server,
  forwarding,
  console: webConsole,
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: { peer: { type: 'string' } }, allowPositionals: true })
  const peer = values.peer && resolve(process.env.INIT_CWD ?? '.', values.peer)
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}`)
  for (const name of positionals.length > 0 ? positionals : Object.keys(suites)) {
    const suite = suites[name]
    if (!suite) throw new Error(`There is no suite ${name}. Choose from ${Object.keys(suites).join(', ')}.`)
    console.log(name)
    await suite({ peer }).finally(cleanUp)
  }
}

main()
