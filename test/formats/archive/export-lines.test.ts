import fc from 'fast-check'
import { expect, test } from 'vitest'
import { linesIn } from '../../../src/formats/archive/export/end-marks'
import { writeStanzaFields } from '../../../src/formats/archive/export/term-to-json'
import { ByteWriter } from '../../../src/support/byte-writer'
import { plainUtf8 } from '../../../src/support/text-lines'
import { formatMicroseconds } from '../../../src/support/time'
import { toRecord, writeBlock } from '../../../src/topics/mam/export/export-lines'
import { anyStanza, element, encodings, groupchat, mutated } from '../../harness/stanzas'

const text = fc.string({
  unit: fc.oneof(
    fc.nat(127).map((code) => String.fromCharCode(code)),
    fc.constantFrom(...'ż\u2028\ufeff😀'),
  ),
})
const child = fc
  .tuple(
    fc.constantFrom('body', 'body', 'retract', 'retracted', 'apply-to', 'x'),
    text,
    fc.array(text, { maxLength: 2 }),
  )
  .map(([name, id, texts]) => element(name, { id }, ...texts))
const stanza = fc.oneof(
  anyStanza,
  fc.array(child, { maxLength: 3 }).map((children) => element('message', {}, ...children)),
  text.map((body) => groupchat('a@b/c', element('body', {}, body))),
)
const payload = fc
  .tuple(fc.constantFrom(...Object.values(encodings)), stanza)
  .map(([encode, each]) => encode(each))

test('the quick way to write a line gives the bytes of the plain way', () => {
  let quick = 0
  fc.assert(
    fc.property(
      fc.oneof(payload, mutated(payload)),
      text,
      fc.bigInt(0n, 2n ** 63n - 1n),
      (bytes, name, id) => {
        const details = { direction: 'I', isGroupchat: false, originId: null, searchBody: name }
        const message = {
          owner: { user: name, domain: 'd' },
          id,
          payload: bytes,
          from: name,
          with: name || null,
          details,
        }
        if (writeStanzaFields(bytes, new ByteWriter(1))) quick++
        const line = JSON.stringify(toRecord({ kind: 'pm' }, message))
        const block = writeBlock({ kind: 'pm', messages: [message, message] }).bytes
        expect(linesIn(block)).toEqual([line, line])
        expect(Buffer.from(`${block}`).equals(block)).toBe(true)
      },
    ),
    { numRuns: 6000 },
  )
  expect(quick).toBeGreaterThan(1000)
})

test('a time is written as Date writes it', () => {
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 55n), (time) => {
      const thousandths = `${time % 1000n}`.padStart(3, '0')
      expect(formatMicroseconds(time)).toBe(
        new Date(Number(time / 1000n)).toISOString().replace('Z', `${thousandths}Z`),
      )
    }),
  )
})

test('a file gives the same lines in any encoding, with any ends, however it is cut into chunks', async () => {
  const content = fc
    .string({ unit: fc.constantFrom(...'a\r\nż😀'), maxLength: 40 })
    .map((end) => '{'.repeat(250) + end)
  const encode = fc.constantFrom(
    (each) => Buffer.from(each),
    (each) => Buffer.from(`\ufeff${each}`),
    (each) => Buffer.from(`\ufeff${each}`, 'utf16le'),
  )
  await fc.assert(
    fc.asyncProperty(content, encode, fc.integer({ min: 1, max: 9 }), async (original, toBytes, size) => {
      const bytes = toBytes(original)
      async function* chunks() {
        for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size)
      }
      const pieces = []
      for await (const piece of plainUtf8(chunks())) pieces.push(piece)
      expect(`${Buffer.concat(pieces)}`).toBe(original.replace(/\r\n?/g, '\n'))
    }),
  )
})
