// Encoders of the tests' own, so that the product's decoders are not checked against themselves.
import { deflateSync } from 'node:zlib'
import fc from 'fast-check'

export const MUC_USER = 'http://jabber.org/protocol/muc#user'

export const element = (name, attributes = {}, ...children) => ({ name, attributes, children })

export function groupchat(jid, ...children) {
  const x = element('x', { xmlns: MUC_USER }, element('item', { jid }))
  return element('message', { type: 'groupchat' }, ...children, x)
}

const uint32 = (value) => Buffer.from([value >>> 24, value >>> 16, value >>> 8, value])
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)))
const binary = (text) => join([109], uint32(Buffer.byteLength(text)), text)
const list = (items) =>
  items.length > 0 ? join([108], uint32(items.length), Buffer.concat(items), [106]) : join([106])

function termOf(node, current) {
  const atom = (name) => join(current ? [119, name.length] : [100, 0, name.length], name)
  if (typeof node === 'string')
    return join([104, current ? 3 : 2], atom('xmlcdata'), binary(node), current ? atom('escaped') : [])
  const pairs = Object.entries(node.attributes).map(([name, value]) =>
    join(current ? [] : [104, 2], binary(name), binary(value)),
  )
  const attributes = current ? join([116], uint32(pairs.length), ...pairs) : list(pairs)
  return join(
    [104, 4],
    atom('xmlel'),
    binary(node.name),
    attributes,
    list(node.children.map((child) => termOf(child, current))),
  )
}

const escapeXml = (text) =>
  text.replace(
    /[&<>'\r]/g,
    (mark) => ({ '&': '&amp;', '<': '&lt;', '>': '&gt;', "'": '&apos;', '\r': '&#13;' })[mark],
  )

function xmlOf(node) {
  if (typeof node === 'string') return escapeXml(node)
  const attributes = Object.entries(node.attributes).map(
    ([name, value]) => ` ${name}='${escapeXml(value).replaceAll('\n', '&#10;').replaceAll('\t', '&#9;')}'`,
  )
  const open = `<${node.name}${attributes.join('')}`
  return node.children.length > 0
    ? `${open}>${node.children.map(xmlOf).join('')}</${node.name}>`
    : `${open}/>`
}

const compressed = (term) => join([131, 80], uint32(term.length), deflateSync(term))

export const encodings = {
  legacy: (stanza) => join([131], termOf(stanza, false)),
  current: (stanza) => join([131], termOf(stanza, true)),
  legacyCompressed: (stanza) => compressed(termOf(stanza, false)),
  currentCompressed: (stanza) => compressed(termOf(stanza, true)),
  xml: (stanza) => Buffer.from(xmlOf(stanza)),
}

export const frame = (payload) => join(`${payload.length}\n`, payload)

const text = fc.string({ unit: fc.constantFrom(...'aZ /@<>&\'"]\n\t\rżΣ日😀'), minLength: 1 })
const value = fc.oneof(text, {
  weight: 3,
  arbitrary: fc.constantFrom('groupchat', MUC_USER, 'Bob@Example.com/res'),
})
const attributes = fc.dictionary(fc.constantFrom('type', 'xmlns', 'jid', 'id', 'xml:lang'), value)

/** Stanzas made of the names that the extractors look for, in any arrangement. */
export const anyStanza = (() => {
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 4 },
      text,
      fc.record({
        name: fc.constantFrom('x', 'item', 'body', 'message'),
        attributes,
        children: fc.array(tie('node'), { maxLength: 3 }),
      }),
    ),
  }))
  return fc.oneof(
    fc.tuple(value, fc.array(node, { maxLength: 3 })).map(([jid, children]) => groupchat(jid, ...children)),
    fc.record({ name: fc.constant('message'), attributes, children: fc.array(node, { maxLength: 3 }) }),
  )
})()

/** Changes, drops or adds a few bytes. */
export function mutated(payloads) {
  const byte = fc.oneof(
    fc.nat(255),
    fc.constantFrom(...Buffer.from('<>/&\'"= ]!?x\n\0'), 104, 106, 108, 109, 116),
  )
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.array(byte, { maxLength: 2 })), {
    minLength: 1,
    maxLength: 3,
  })
  return fc.tuple(payloads, edits).map(([payload, changes]) => {
    const bytes = [...payload]
    for (const [at, dropped, added] of changes) bytes.splice(at % (bytes.length + 1), dropped, ...added)
    return Buffer.from(bytes)
  })
}
