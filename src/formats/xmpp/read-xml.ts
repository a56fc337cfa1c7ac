import { isUtf8 } from 'node:buffer'
import { SaxesParser } from 'saxes'
import { MAX_DEPTH, tooDeep, Unreadable } from './payload-limits'

export interface XmlListener {
  /** The root is at depth 1. */
  open(name: string, attributes: Record<string, string>, depth: number): void
  close?(): void
  text?(text: string): void
}

/** Reads one well-formed stanza, or throws Unreadable. */
export function readXml(bytes: Buffer, listener: XmlListener): void {
  if (!isUtf8(bytes)) throw new Unreadable('it is not UTF-8 text')
  const parser = new SaxesParser({ xmlns: false, defaultXMLVersion: '1.0', forceXMLVersion: true })
  let depth = 0
  const text = (content: string) => depth > 0 && listener.text?.(content)
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw tooDeep
    listener.open(name, attributes, depth)
  })
  parser.on('closetag', () => {
    depth--
    listener.close?.()
  })
  if (listener.text) {
    parser.on('text', text)
    parser.on('cdata', text)
  }
  parser.on('doctype', () => {
    throw new Unreadable('it has a DOCTYPE, which XMPP forbids')
  })
  parser.on('error', () => {
    throw new Unreadable(`it is not well-formed XML at character ${parser.position}`)
  })
  parser.write(bytes.toString()).close()
}
