import { CtlError } from './errors'

/** A value of the API's scalar Bytes. In JSON it is base64, and within one process it need not become text at all. */
export class Bytes {
  constructor(readonly buffer: Buffer) {}

  toJSON(): string {
    return this.buffer.toString('base64')
  }
}

export function bufferOf(value: unknown): Buffer {
  if (value instanceof Bytes) return value.buffer
  const buffer = typeof value === 'string' ? Buffer.from(value, 'base64') : undefined
  // Node's decoder passes over what is not base64.
  if (buffer && buffer.toString('base64') === value) return buffer
  throw new CtlError('input_coercion', 'Bytes were expected, as base64 with its padding.')
}
