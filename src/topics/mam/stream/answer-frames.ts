import { findSender, type PayloadFormat } from '../../../formats/archive/sender/find-sender'
import type { Outcome } from '../../../formats/archive/sender/outcome'
import { tooLarge } from '../../../formats/xmpp/payload-limits'
import { answerBatch, formatAnswer } from './answer-batch'
import { FrameSplitter } from './frame-splitter'
import { WorkerTeam } from './worker-team'

export type FailureListener = (failure: { offset: number; answer: string; reason: string }) => void

/** Yields the answers to each chunk's frames before asking for the next, so a caller can work in lockstep. */
export async function* answerFrames(
  format: PayloadFormat,
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  onFailure?: FailureListener,
): AsyncGenerator<string> {
  let chunk: Buffer = Buffer.alloc(0)
  let answers = ''
  /** The frames that lie whole in the chunk, to be answered together. */
  const batch: number[] = []

  const answerNow = (outcome: Outcome, offset: number) => {
    const answer = formatAnswer(outcome)
    answers += answerBatch(format, chunk, batch.splice(0)) + answer
    if (typeof outcome !== 'string') onFailure?.({ offset, answer: answer.trim(), reason: outcome.reason })
  }
  const splitter = new FrameSplitter({
    frame(bytes, start, end, offset) {
      if (bytes === chunk && !onFailure) batch.push(start, end)
      else answerNow(findSender(format, bytes, start, end), offset)
    },
    oversized: (offset) => answerNow(tooLarge, offset),
  })

  const team = new WorkerTeam(format)
  try {
    for await (chunk of chunks) {
      try {
        splitter.push(chunk)
      } finally {
        // Also before a bad length line: the frames ahead of it have their answers.
        answers += await team.answer(chunk, batch.splice(0))
        if (answers) yield answers
        answers = ''
      }
    }
    splitter.end()
  } finally {
    await team.close()
  }
}
