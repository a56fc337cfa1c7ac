import { setImmediate as nextTurn } from 'node:timers/promises'
import { findSender, type PayloadFormat } from '../../../formats/archive/sender/find-sender'
import type { Outcome } from '../../../formats/archive/sender/outcome'
import { openedSize } from '../../../formats/erlang/open-term'
import { tooLarge } from '../../../formats/xmpp/payload-limits'
import { answerBatch, formatAnswer } from './answer-batch'
import { FrameSplitter } from './frame-splitter'
import { OrderedOutput } from './ordered-output'
import { BATCH_BYTES, WorkerTeam } from './worker-team'

export type FailureListener = (failure: { offset: number; answer: string; reason: string }) => void

/** How many batches the reading may be ahead of the writing. */
const MAX_BACKLOG = 16
const MAX_OPENED_BYTES = 16 * BATCH_BYTES

/** An answer can be as long as its inflated frame, so the answers to bombs must not pile up. */
function mayFillMemory(bytes: Buffer, bounds: number[]): boolean {
  let size = 0
  for (let index = 0; index < bounds.length; index += 2)
    size += openedSize(bytes, bounds[index] as number, bounds[index + 1] as number)
  return size > MAX_OPENED_BYTES
}

/** Reads on while other threads answer. No answer waits for more input, so a caller can work in lockstep. */
export async function answerFrames(
  format: PayloadFormat,
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  write: (answers: string) => Promise<void>,
  onFailure?: FailureListener,
): Promise<void> {
  const team = new WorkerTeam(format)
  const output = new OrderedOutput(write)
  let piece: Buffer = Buffer.alloc(0)
  /** The frames that lie whole in the piece, to be answered together. */
  const batch: number[] = []
  /** For the frames ahead of those. */
  let answers = ''

  const answerNow = (outcome: Outcome, offset: number) => {
    const answer = formatAnswer(outcome)
    answers += answerBatch(format, piece, batch.splice(0)) + answer
    if (typeof outcome !== 'string') onFailure?.({ offset, answer: answer.trim(), reason: outcome.reason })
  }
  const splitter = new FrameSplitter({
    frame(bytes, start, end, offset) {
      if (bytes === piece && !onFailure) batch.push(start, end)
      else answerNow(findSender(format, bytes, start, end), offset)
    },
    oversized: (offset) => answerNow(tooLarge, offset),
  })
  const finishPiece = async () => {
    const [earlier, bounds] = [answers, batch.splice(0)]
    answers = ''
    if (mayFillMemory(piece, bounds)) {
      output.add(earlier)
      for (let index = 0; index < bounds.length; index += 2) {
        output.add(answerBatch(format, piece, bounds.slice(index, index + 2)))
        await output.catchUp()
      }
      return
    }
    const later = team.offer(piece, bounds)
    if (later) output.add(later.then((text) => earlier + text))
    else if (earlier || bounds.length > 0) output.add(earlier + answerBatch(format, piece, bounds))
    await output.catchUp(MAX_BACKLOG)
  }

  try {
    for await (const chunk of chunks) {
      for (let start = 0; start < chunk.length; start += BATCH_BYTES) {
        piece = chunk.subarray(start, start + BATCH_BYTES)
        splitter.push(piece)
        await finishPiece()
        // Workers are heard only when the event loop turns, which a full pipe can put off.
        await nextTurn()
      }
    }
    splitter.end()
  } finally {
    // Also at a bad length line: the frames ahead of it have their answers.
    await finishPiece()
      .then(() => output.catchUp())
      .finally(() => team.close())
  }
}
