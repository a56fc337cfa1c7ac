import { readXml } from '../../xmpp/read-xml'
import { MUC_USER, noJid, noMucElement, notGroupchat, type Outcome, senderFromText } from './outcome'
import { scanPlainXml } from './plain-xml-scanner'

export function senderFromXml(bytes: Buffer, start: number, end: number): Outcome {
  return scanPlainXml(bytes, start, end) ?? senderFromAnyXml(bytes.subarray(start, end))
}

/** The reference: it takes any XML, and the scanner must agree with it. */
export function senderFromAnyXml(bytes: Buffer): Outcome {
  let isGroupchat = false
  let inMucElement = false
  let outcome: Outcome = noMucElement
  readXml(bytes, {
    open(name, attributes, depth) {
      if (depth === 1) isGroupchat = name === 'message' && attributes.type === 'groupchat'
      if (depth === 2) {
        inMucElement = outcome === noMucElement && name === 'x' && attributes.xmlns === MUC_USER
        if (inMucElement) outcome = noJid
      }
      if (depth === 3 && inMucElement && name === 'item') {
        outcome = senderFromText(attributes.jid ?? '')
        inMucElement = false
      }
    },
  })
  return isGroupchat ? outcome : notGroupchat
}
