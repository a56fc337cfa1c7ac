import { createHash, createHmac } from 'node:crypto'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { randomHex } from '../src/support/random'
import { Sha256 } from '../src/upload/sha256'

test("the signer's hash and HMAC are Node's, for keys shorter and longer than a block", async () => {
  const input = fc.oneof(
    fc.string({ unit: 'grapheme', maxLength: 90, size: 'max' }),
    fc.uint8Array({ maxLength: 200, size: 'max' }),
  )
  await fc.assert(
    fc.asyncProperty(
      fc.option(input, { nil: undefined }),
      fc.array(input, { maxLength: 3 }),
      async (secret, parts) => {
        const ours = new Sha256(secret)
        const nodes = secret === undefined ? createHash('sha256') : createHmac('sha256', secret)
        for (const part of parts) for (const hash of [ours, nodes]) hash.update(part)
        expect(await ours.digest()).toEqual(nodes.digest())
      },
    ),
  )
})

test('tokens keep their length, and never repeat when the pool is refilled', () => {
  const tokens = Array.from({ length: 2000 }, () => randomHex(33))
  expect(new Set(tokens.map(({ length }) => length))).toEqual(new Set([66]))
  expect(new Set(tokens).size).toBe(2000)
  expect(randomHex(10_000)).toHaveLength(20_000)
})
