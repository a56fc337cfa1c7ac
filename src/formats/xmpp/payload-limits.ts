export const MAX_PAYLOAD_BYTES = 16 * 2 ** 20
export const MAX_DEPTH = 256

/** A stored stanza cannot be decoded. Not an Error, because a stack trace costs more than a whole decode. */
export class Unreadable {
  /** Never quotes the payload, which is somebody's message. */
  constructor(readonly reason: string) {}
}

export const tooDeep = new Unreadable(`it is nested more than ${MAX_DEPTH} levels deep`)
export const tooLarge = new Unreadable('it is larger than 16 MiB')
