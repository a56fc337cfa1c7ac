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
  report,
  timeCtl,
  timeProcess,
} from './measure'

const FRAMES = 500_000
const corpora = [
  { format: 'eterm', mode: 'eterm', target: 10 },
  { format: 'compressed', mode: 'eterm', target: 6 },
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

export async function stream({ peer }: BenchOptions): Promise<void> {
  for (const { format, mode, target } of corpora) {
    const prefix = await writeCorpus(format, FRAMES)
    const files = { stdin: `${prefix}.in`, stdout: `${prefix}.out` }
    const checkAnswers = (who: string) => {
      if (!readFileSync(files.stdout).equals(readFileSync(`${prefix}.expected`)))
        throw new Error(`${who} gave wrong answers`)
    }
    const ours = await median(3, () => timeCtl(['mam', 'senderJid', mode], files))
    checkAnswers('ctl')
    report(format, perSecond(FRAMES, ours.seconds), atMost(ours.megabytes, 200, ' MB'))
    if (!peer) continue
    const { seconds } = await timeProcess(['escript', peer, mode], files)
    checkAnswers('The script')
    report(
      `${format}, MongooseIM's script`,
      perSecond(FRAMES, seconds),
      `ctl is ${atLeast(seconds / ours.seconds, target, 'x')}`,
    )
  }
}
