import { Bytes } from '../support/bytes'
import { CtlError } from '../support/errors'

const MAX_CHARACTERS = 64 * 2 ** 20

function charactersIn(value: unknown): number {
  if (typeof value === 'string') return value.length
  if (value instanceof Bytes) return value.buffer.length
  if (typeof value !== 'object' || value === null) return 0
  return Object.values(value).reduce((sum: number, inner) => sum + charactersIn(inner), 0)
}

/** Adds up the results of one request. Each is bounded by itself, but a request may have ten. */
export class AnswerSize {
  private characters = 0

  add(result: unknown): void {
    const total = this.characters + charactersIn(result)
    if (this.characters > 0 && total > MAX_CHARACTERS) {
      throw new CtlError(
        'limit_exceeded',
        'The answers to this request are over 64 MiB together. Send it in parts.',
      )
    }
    this.characters = total
  }
}
