import { CtlError } from './errors'

/** A cursor says only where to go on. What may be reached always comes from the other arguments. */
export function encodeCursor(...parts: string[]): string {
  return Buffer.from(JSON.stringify(parts)).toString('base64url')
}

export function cursorParts(cursor: string): string[] {
  try {
    const parts = JSON.parse(Buffer.from(cursor, 'base64url').toString())
    if (Array.isArray(parts) && parts.every((part) => typeof part === 'string')) return parts
  } catch {
    // Refused below, like one of another shape.
  }
  throw badCursor()
}

/** `shapes` has a pattern for each part. */
export function checkParts(parts: string[], ...shapes: RegExp[]): string[] {
  if (parts.length === shapes.length && shapes.every((shape, index) => shape.test(parts[index] as string)))
    return parts
  throw badCursor()
}

export function decodeCursor(cursor: string, ...shapes: RegExp[]): string[] {
  return checkParts(cursorParts(cursor), ...shapes)
}

export function badCursor(): CtlError {
  return new CtlError(
    'invalid_cursor',
    'The cursor is not one that this command gave. Start again without it.',
  )
}

export const ANY_TEXT = /^[^\0]*$/
/** Short enough for a signed 64-bit column. */
export const DIGITS = /^(\d{1,18}|[1-8]\d{18})$/
export const SIGNED_DIGITS = /^-?\d{1,19}$/

/** Calls `step` with each cursor that it gives, until it gives none. */
export async function* stepsOf<Step extends { cursor: string | null }>(
  step: (cursor: string | undefined) => Promise<Step>,
): AsyncGenerator<Step> {
  let cursor: string | undefined
  do {
    const result = await step(cursor)
    yield result
    cursor = result.cursor ?? undefined
  } while (cursor !== undefined)
}

/** The same for steps that only read. The next is under way while the caller works on this one. */
export async function* stepsAhead<Step extends { cursor: string | null }>(
  step: (cursor: string | undefined) => Promise<Step>,
): AsyncGenerator<Step> {
  let result = await step(undefined)
  while (result.cursor !== null) {
    const next = step(result.cursor)
    // A caller that stops here does not want its failure either.
    next.catch(() => {})
    yield result
    result = await next
  }
  yield result
}
