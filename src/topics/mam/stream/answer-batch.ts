// The global Buffer is a getter, which is slow to call for every frame.
import { Buffer } from 'node:buffer'
import { findSender, type PayloadFormat } from '../../../formats/archive/sender/find-sender'
import { NotGroupchat, type Outcome } from '../../../formats/archive/sender/outcome'

export function formatAnswer(outcome: Outcome): string {
  if (typeof outcome === 'string') return `${Buffer.byteLength(outcome)}\n${outcome}`
  return outcome instanceof NotGroupchat ? '-2\n' : '-1\n'
}

/** `bounds` has the start and the end of each payload in `bytes`. */
export function answerBatch(format: PayloadFormat, bytes: Buffer, bounds: ArrayLike<number>): string {
  let answers = ''
  for (let index = 0; index < bounds.length; index += 2) {
    answers += formatAnswer(findSender(format, bytes, bounds[index], bounds[index + 1]))
  }
  return answers
}
