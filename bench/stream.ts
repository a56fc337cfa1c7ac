import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratchDirectory } from '../test/harness/cleanup'
import { fixturePath } from '../test/harness/fixtures'
import {
  atLeast,
  atMost,
  type BenchOptions,
  median,
  perSecond,
  type Run,
  report,
  timeCtl,
  timeProcess,
} from './measure'

const FRAMES = 500_000
const corpora = [
  { format: 'eterm', mode: 'eterm', target: 10 },
  { format: 'compressed', mode: 'eterm', target: 12 },
  { format: 'xml', mode: 'xml', target: 30 },
]

/** The legacy attribute shape, because MongooseIM's script reads no other. */
export async function writeCorpus(format: string, frames: number): Promise<string> {
  const prefix = join(scratchDirectory(), format)
  await timeProcess([
    'escript',
    fixturePath('mam/mam-corpus.escript'),
    format,
    'legacy',
    `${frames}`,
    '1',
    prefix,
  ])
  return prefix
}

/** Runs `work` on a real pipe that `cat` fills, on the same cores. */
async function throughPipe(file: string, work: (stdin: string) => Promise<Run>): Promise<Run> {
  const pipe = join(scratchDirectory(), 'pipe')
  await timeProcess(['mkfifo', pipe])
  const [, run] = await Promise.all([timeProcess(['sh', '-c', 'cat "$0" > "$1"', file, pipe]), work(pipe)])
  return run
}

const sources: Record<string, typeof throughPipe> = {
  file: (file, work) => work(file),
  pipe: throughPipe,
}

export async function stream({ peer }: BenchOptions): Promise<void> {
  for (const { format, mode, target } of corpora) {
    const prefix = await writeCorpus(format, FRAMES)
    const stdout = `${prefix}.out`
    for (const [source, feed] of Object.entries(sources)) {
      const timeAndCheck = async (who: string, work: (stdin: string) => Promise<Run>) => {
        const run = await feed(`${prefix}.in`, work)
        if (!readFileSync(stdout).equals(readFileSync(`${prefix}.expected`)))
          throw new Error(`${who} gave wrong answers`)
        return run
      }
      const ours = await median(3, () =>
        timeAndCheck('ctl', (stdin) => timeCtl(['mam', 'senderJid', mode], { stdin, stdout })),
      )
      const label = `${format} from a ${source}`
      report(label, perSecond(FRAMES, ours.seconds), atMost(ours.megabytes, 200, ' MB'))
      if (!peer) continue
      const { seconds } = await timeAndCheck('The script', (stdin) =>
        timeProcess(['escript', peer, mode], { stdin, stdout }),
      )
      report(
        `${label}, MongooseIM's script`,
        perSecond(FRAMES, seconds),
        `ctl is ${atLeast(seconds / ours.seconds, target, 'x')}`,
      )
    }
  }
}
