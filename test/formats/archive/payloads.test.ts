import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { convertPayload, decodePayload } from '../../../src/formats/archive/payload'
import { restoreJid, storeJid } from '../../../src/formats/archive/stored-jid'
import { formatJid } from '../../../src/formats/xmpp/jid'
import { Unreadable } from '../../../src/formats/xmpp/payload-limits'
import { anyEncoding, pmRow } from '../../harness/archives'
import { createDatabase } from '../../harness/databases'
import { Operator } from '../../harness/operator'
import { anyStanza, element, encodings, frame, mutated } from '../../harness/stanzas'
import { available } from '../../harness/suites'

/** XML cannot keep two neighbouring texts apart. */
function merged(node) {
  if (typeof node === 'string') return node
  const children = []
  for (const child of node.children.map(merged)) {
    children.push(
      typeof child === 'string' && typeof children.at(-1) === 'string' ? children.pop() + child : child,
    )
  }
  return { ...node, children }
}

test('any stanza converts from any encoding to exactly the bytes of an independent encoder', () => {
  fc.assert(
    fc.property(
      anyStanza.map(merged),
      fc.nat(),
      fc.constantFrom('xml', 'eterm', 'compressed'),
      (stanza, n, via) => {
        expect(convertPayload(convertPayload(anyEncoding(n)(stanza), via), 'eterm').toString('hex')).toBe(
          encodings.legacy(stanza).toString('hex'),
        )
      },
    ),
  )
})

test('a mutated payload is decoded or refused, and never crashes the decoder', () => {
  fc.assert(
    fc.property(
      mutated(fc.tuple(anyStanza, fc.nat()).map(([stanza, n]) => anyEncoding(n)(stanza))),
      (payload) => {
        const result = decodePayload(payload)
        expect(result instanceof Unreadable || typeof result.name === 'string').toBe(true)
      },
    ),
    { numRuns: 3000 },
  )
})

test('raw white space in stored XML is kept, as MongooseIM keeps it', () => {
  const converted = convertPayload(Buffer.from("<m a='1\n2'\r\n>x\r\ny<![CDATA[\r<]]></m>\r\n"), 'eterm')
  expect(converted.toString('hex')).toBe(
    encodings.legacy(element('m', { a: '1\n2' }, 'x\r\ny\r<')).toString('hex'),
  )
})

test('a shortened JID is restored', () => {
  const jid = fc.record({
    user: fc.constantFrom('', 'a', 'b'),
    domain: fc.constantFrom('x', 'y', '[::1]'),
    resource: fc.constantFrom('', 'r', '@:/'),
  })
  fc.assert(
    fc.property(jid, (other) => {
      const owner = { user: 'a', domain: 'x' }
      expect(restoreJid('mini', owner, storeJid('mini', owner, other))).toBe(formatJid(other))
    }),
  )
})

test.skipIf(!available.erlang).each(['eterm', 'compressed'])(
  'an Erlang VM reads what convert writes as %s',
  async (to) => {
    const database = await createDatabase('sqlite')
    const stanzas = fc.sample(anyStanza.map(merged), 200)
    await database.insert(
      'mam_message',
      stanzas.map((stanza, n) => pmRow(1, BigInt(n), encodings.xml(stanza))),
    )
    const operator = new Operator({ CTL_DATABASE: database.url })
    await operator.ask(`mam convert --to ${to} --yes`)
    const rows = await database.query('SELECT message FROM mam_message ORDER BY id')
    const script = operator.write(
      'again.escript',
      `#!/usr/bin/env escript
    main([In, Out]) -> {ok, Frames} = file:read_file(In), file:write_file(Out, again(Frames)).
    again(<<>>) -> [];
    again(Frames) ->
      [Length, Rest] = binary:split(Frames, <<"\\n">>),
      {Payload, More} = split_binary(Rest, binary_to_integer(Length)),
      [term_to_binary(binary_to_term(Payload), [{minor_version, 1}]) | again(More)].\n`,
    )
    execFileSync('escript', [
      script,
      operator.write('in', Buffer.concat(rows.map(({ message }) => frame(message)))),
      operator.path('out'),
    ])
    expect(readFileSync(operator.path('out')).equals(Buffer.concat(stanzas.map(encodings.legacy)))).toBe(true)
  },
)
