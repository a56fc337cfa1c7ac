import { deflateSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { findSender } from '../../../src/formats/archive/sender/find-sender'
import { senderFromAnyXml } from '../../../src/formats/archive/sender/from-xml'
import { scanPlainXml } from '../../../src/formats/archive/sender/plain-xml-scanner'
import { chooseInflater, inflateOnce } from '../../../src/formats/erlang/inflate'
import { CtlError } from '../../../src/support/errors'
import { formatAnswer } from '../../../src/topics/mam/stream/answer-batch'
import { answerFrames } from '../../../src/topics/mam/stream/answer-frames'
import { anyStanza, encodings, frame, groupchat, MUC_USER, mutated } from '../../harness/stanzas'

const termEncodings = Object.keys(encodings).filter((name) => name !== 'xml')
const anyTerm = fc
  .tuple(anyStanza, fc.constantFrom(...termEncodings))
  .map(([stanza, name]) => encodings[name](stanza))

function expectedAnswer({ attributes, children }) {
  const x = children.find((child) => child.name === 'x' && child.attributes.xmlns === MUC_USER)
  if (attributes.type !== 'groupchat' || !x) return '-2\n'
  const bare = x.children.find((child) => child.name === 'item')?.attributes.jid?.split('/')[0]
  return bare ? formatAnswer([...bare].map((character) => character.toLowerCase()).join('')) : '-1\n'
}

async function streamed(bytes, cuts) {
  const ends = [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length]
  let output = ''
  try {
    const chunks = ends.slice(1).map((end, index) => bytes.subarray(ends[index], end))
    await answerFrames('eterm', chunks, async (answers) => {
      output += answers
    })
  } catch (error) {
    if (!(error instanceof CtlError)) throw error
    output += error.message
  }
  return output
}

test('every encoding of a stanza gives its sender', () => {
  fc.assert(
    fc.property(anyStanza, (stanza) => {
      for (const [name, encode] of Object.entries(encodings)) {
        expect(formatAnswer(findSender(name === 'xml' ? 'xml' : 'eterm', encode(stanza))), name).toBe(
          expectedAnswer(stanza),
        )
      }
    }),
  )
})

test('a mutated term gets an answer, which does not depend on the bytes around it', () => {
  fc.assert(
    fc.property(mutated(anyTerm), anyTerm, (payload, neighbour) => {
      const surrounded = Buffer.concat([neighbour, payload, neighbour.subarray(1)])
      const answer = formatAnswer(
        findSender('eterm', surrounded, neighbour.length, neighbour.length + payload.length),
      )
      expect(answer).toBe(formatAnswer(findSender('eterm', payload)))
    }),
    { numRuns: 3000 },
  )
})

test('a truncated term is never answered', () => {
  fc.assert(
    fc.property(anyTerm, fc.nat(), (payload, cut) => {
      expect(formatAnswer(findSender('eterm', payload, 0, cut % payload.length))).toBe('-1\n')
    }),
  )
})

test('whatever the XML scanner accepts, saxes accepts with the same answer', () => {
  const xml = anyStanza.map(encodings.xml)
  let accepted = 0
  fc.assert(
    fc.property(fc.oneof({ weight: 9, arbitrary: mutated(xml) }, xml), xml, (payload, neighbour) => {
      const outcome = scanPlainXml(Buffer.concat([payload, neighbour]), 0, payload.length)
      if (outcome === undefined) return
      accepted++
      expect(outcome).toEqual(senderFromAnyXml(payload))
    }),
    { numRuns: 8000 },
  )
  expect(accepted).toBeGreaterThan(500)
})

test("the reusing inflater is in use, and agrees with zlib's own", () => {
  const inflate = chooseInflater()
  expect(inflate).not.toBe(inflateOnce)
  fc.assert(
    fc.property(
      fc.tuple(fc.string({ maxLength: 200 }), fc.constantFrom(1, 1, 200)).chain(([part, times]) => {
        const text = part.repeat(times)
        const intact = fc.constant(deflateSync(text))
        return fc.tuple(
          fc.oneof(intact, mutated(intact)),
          fc.constantFrom(0, 0, 0, 1, -1, -512, -513).map((off) => Math.max(0, text.length + off)),
        )
      }),
      ([input, size]) => {
        expect(inflate(input, 0, input.length, size)?.subarray(0, size)).toEqual(
          inflateOnce(input, 0, input.length, size),
        )
      },
    ),
    { numRuns: 2000 },
  )
})

test('huge answers to small frames are written one at a time, in order', async () => {
  const jids = ['a@b', ...[...'abcde'].map((letter) => letter.repeat(1e6)), 'c@d']
  const bytes = Buffer.concat(jids.map((jid) => frame(encodings.currentCompressed(groupchat(jid)))))
  const writes = []
  await answerFrames('eterm', [bytes.subarray(0, 9), bytes.subarray(9)], async (answers) => {
    writes.push(answers)
  })
  expect(writes.join('|') === jids.map(formatAnswer).join('|')).toBe(true)
})

test('a stream, whole or mutated, gives the same output however it is cut', async () => {
  const stream = fc.array(anyTerm, { maxLength: 4 }).map((payloads) => Buffer.concat(payloads.map(frame)))
  await fc.assert(
    fc.asyncProperty(fc.oneof(stream, mutated(stream)), fc.array(fc.nat()), async (bytes, cuts) => {
      expect(await streamed(bytes, cuts)).toBe(await streamed(bytes, []))
    }),
  )
})
