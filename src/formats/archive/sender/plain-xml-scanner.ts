// Finds the sender in the XML that a server writes, straight from the bytes. It vouches only for that
// subset: at anything else, well-formed or not, it gives up and leaves the verdict to a full parser.
import { MAX_DEPTH } from '../../xmpp/payload-limits'
import { noJid, noMucElement, notGroupchat, type Outcome, senderFromBytes, Word } from './outcome'
import { GIVE_UP, holds, sameBytes, skipName, skipText } from './plain-xml-tokens'

const SPACE = 32
const QUOTE = 34
const AMPERSAND = 38
const APOSTROPHE = 39
const SLASH = 47
const LESS = 60
const EQUALS = 61
const GREATER = 62
const MAX_ATTRIBUTES = 16

/** Start and end offsets: of each open element's name, and of the current tag's attribute names and values. */
const openNames = new Int32Array(2 * (MAX_DEPTH + 1))
const attributes = new Int32Array(4 * MAX_ATTRIBUTES)
let attributeCount = 0

export function scanPlainXml(bytes: Buffer, start: number, end: number): Outcome | undefined {
  // The closing > stops every name, so that scanning one needs no other bound.
  if (end - start < 4 || bytes[start] !== LESS || bytes[end - 1] !== GREATER) return undefined
  let isGroupchat = false
  let inMucElement = false
  let outcome: Outcome = noMucElement
  let depth = 0
  let at = start

  for (;;) {
    if (bytes[at + 1] === SLASH) {
      at = depth > 0 ? skipEndTag(bytes, at, end, depth--) : GIVE_UP
      if (at === GIVE_UP) return undefined
    } else {
      const name = at + 1
      const nameEnd = skipName(bytes, name)
      at = nameEnd === GIVE_UP ? GIVE_UP : readAttributes(bytes, nameEnd, end)
      if (at === GIVE_UP || ++depth > MAX_DEPTH) return undefined
      openNames[2 * depth] = name
      openNames[2 * depth + 1] = nameEnd

      const wanted = depth === 1 ? Word.message : depth === 2 ? Word.x : Word.item
      if (depth === 2) inMucElement = false
      if (depth <= 3 && holds(bytes, name, nameEnd, wanted)) {
        const slot = findValue(bytes, depth === 1 ? Word.type : depth === 2 ? Word.xmlns : Word.jid)
        if (slot === undefined) return undefined
        const value = slot < 0 ? 0 : (attributes[slot] as number)
        const valueEnd = slot < 0 ? 0 : (attributes[slot + 1] as number)
        if (depth === 1) isGroupchat = holds(bytes, value, valueEnd, Word.groupchat)
        else if (depth === 2 && outcome === noMucElement && holds(bytes, value, valueEnd, Word.mucUser)) {
          inMucElement = true
          outcome = noJid
        } else if (depth === 3 && inMucElement) {
          inMucElement = false
          outcome = senderFromBytes(bytes, value, valueEnd)
        }
      }
      if (bytes[at - 2] === SLASH) depth--
    }

    if (depth === 0) return at !== end ? undefined : isGroupchat ? outcome : notGroupchat
    at = skipText(bytes, at, end, LESS)
    if (at === GIVE_UP) return undefined
  }
}

function skipEndTag(bytes: Buffer, at: number, end: number, depth: number): number {
  const name = openNames[2 * depth] as number
  const length = (openNames[2 * depth + 1] as number) - name
  const close = at + 2 + length
  return close < end && bytes[close] === GREATER && sameBytes(bytes, name, at + 2, length)
    ? close + 1
    : GIVE_UP
}

/** Fills `attributes`, and gives the offset after the tag. */
function readAttributes(bytes: Buffer, start: number, end: number): number {
  let at = start
  for (attributeCount = 0; bytes[at] === SPACE && attributeCount < MAX_ATTRIBUTES; attributeCount++) {
    const name = at + 1
    const nameEnd = skipName(bytes, name)
    if (nameEnd === GIVE_UP || bytes[nameEnd] !== EQUALS || isRepeated(bytes, name, nameEnd)) return GIVE_UP
    const quote = bytes[nameEnd + 1]
    if (quote !== APOSTROPHE && quote !== QUOTE) return GIVE_UP
    const valueEnd = skipText(bytes, nameEnd + 2, end, quote)
    if (valueEnd === GIVE_UP) return GIVE_UP
    const slot = 4 * attributeCount
    attributes[slot] = name
    attributes[slot + 1] = nameEnd
    attributes[slot + 2] = nameEnd + 2
    attributes[slot + 3] = valueEnd
    at = valueEnd + 1
  }
  if (bytes[at] === SLASH) at++
  return bytes[at] === GREATER ? at + 1 : GIVE_UP
}

function isRepeated(bytes: Buffer, name: number, nameEnd: number): boolean {
  for (let slot = 0; slot < 4 * attributeCount; slot += 4) {
    const other = attributes[slot] as number
    const length = (attributes[slot + 1] as number) - other
    if (length === nameEnd - name && sameBytes(bytes, other, name, length)) return true
  }
  return false
}

/** Where `attributes` has the value's offsets; -1 if it is absent; undefined if it would need decoding. */
function findValue(bytes: Buffer, name: Buffer): number | undefined {
  for (let slot = 0; slot < 4 * attributeCount; slot += 4) {
    if (!holds(bytes, attributes[slot] as number, attributes[slot + 1] as number, name)) continue
    const valueEnd = attributes[slot + 3] as number
    for (let at = attributes[slot + 2] as number; at < valueEnd; at++) {
      if (bytes[at] === AMPERSAND || (bytes[at] as number) < SPACE) return undefined
    }
    return slot + 2
  }
  return -1
}
