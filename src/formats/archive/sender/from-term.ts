// Walks the encoded term in place: building the stanza would take several times longer.
import { openTerm } from '../../erlang/open-term'
import { Tag } from '../../erlang/tags'
import type { TermReader } from '../../erlang/term-reader'
import { enterElement, findAttribute, skipChildren } from '../../erlang/xmlel'
import { Unreadable } from '../../xmpp/payload-limits'
import { noJid, noMucElement, notGroupchat, type Outcome, senderFromBytes, Word } from './outcome'

const notAMessage = new Unreadable('the Erlang term is not a message stanza')

export function senderFromTerm(bytes: Buffer, start: number, end: number): Outcome {
  const reader = openTerm(bytes, start, end)
  if (!enterElement(reader) || !reader.isBinary(Word.message)) return notAMessage
  const isGroupchat = hasAttribute(reader, Word.type, Word.groupchat)

  // Every child is walked, so that a damaged payload is never answered.
  let outcome: Outcome | undefined
  const count = reader.openList()
  for (let index = 0; index < count; index++) {
    if (!enterElement(reader)) reader.skip()
    else if (reader.isBinary(Word.x) && outcome === undefined) {
      if (hasAttribute(reader, Word.xmlns, Word.mucUser)) outcome = jidOfFirstItem(reader)
      else skipChildren(reader, 2)
    } else {
      reader.skip()
      skipChildren(reader, 2)
    }
  }
  reader.closeList(count)
  return isGroupchat ? (outcome ?? noMucElement) : notGroupchat
}

function hasAttribute(reader: TermReader, name: Buffer, value: Buffer): boolean {
  const valueAt = findAttribute(reader, name)
  if (valueAt < 0) return false
  const afterAttributes = reader.offset
  reader.offset = valueAt
  const matches = reader.isBinary(value)
  reader.offset = afterAttributes
  return matches
}

function jidOfFirstItem(reader: TermReader): Outcome {
  let valueAt: number | undefined
  const count = reader.openList()
  for (let index = 0; index < count; index++) {
    if (!enterElement(reader)) reader.skip()
    else {
      if (reader.isBinary(Word.item) && valueAt === undefined) valueAt = findAttribute(reader, Word.jid)
      else reader.skip()
      skipChildren(reader, 3)
    }
  }
  reader.closeList(count)
  const { bytes } = reader
  if (valueAt === undefined || bytes[valueAt] !== Tag.binary) return noJid
  return senderFromBytes(bytes, valueAt + 5, valueAt + 5 + bytes.readUInt32BE(valueAt + 1))
}
