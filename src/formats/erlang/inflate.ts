import { constants, createInflate, deflateSync, inflateSync } from 'node:zlib'

/** Gives a buffer that starts with exactly `size` inflated bytes, or undefined. The next call may reuse it. */
export type Inflater = (input: Buffer, start: number, end: number, size: number) => Buffer | undefined

/**
 * With room to spare, zlib reaches the checksum, and longer content shows. It also keeps to its fast loop, which
 * it leaves when the longest match, 258 bytes, might not fit. That would be half of a typical stanza.
 */
const SPARE_BYTES = 512

export const inflateOnce: Inflater = (input, start, end, size) => {
  try {
    const chunkSize = size + SPARE_BYTES
    const output = inflateSync(input.subarray(start, end), { chunkSize, maxOutputLength: size + 1 })
    return output.length === size ? output : undefined
  } catch {
    return undefined
  }
}

/** The undocumented inside of a zlib stream. */
interface ZlibInternals {
  _writeState: Uint32Array
  _handle: {
    onerror(): void
    reset(): void
    writeSync(flush: number, ...inputThenOutput: [Buffer, number, number, Buffer, number, number]): void
  }
}

/** inflateSync spends most of its time on making a stream. This keeps one, and is several times faster. */
function reusingInflater(): Inflater {
  const { _handle: handle, _writeState: writeState } = createInflate() as unknown as ZlibInternals
  let output = Buffer.allocUnsafe(2 ** 16)
  let failed = false
  handle.onerror = () => {
    failed = true
  }
  return (input, start, end, size) => {
    const room = size + SPARE_BYTES
    if (room > output.length) output = Buffer.allocUnsafe(Math.max(room, output.length * 2))
    failed = false
    handle.reset()
    handle.writeSync(constants.Z_FINISH, input, start, end - start, output, 0, room)
    return !failed && writeState[0] === SPARE_BYTES ? output : undefined
  }
}

/** Trusts the fast way only on a Node where it accepts a good stream and refuses a bad checksum. */
export function chooseInflater(): Inflater {
  try {
    const inflate = reusingInflater()
    const good = deflateSync('probe')
    const bad = Buffer.concat([good.subarray(0, -4), Buffer.alloc(4)])
    const run = (input: Buffer) => inflate(input, 0, input.length, 5)?.toString('latin1', 0, 5)
    if (run(bad) === undefined && run(good) === 'probe') return inflate
  } catch {
    // The internals have changed.
  }
  return inflateOnce
}
