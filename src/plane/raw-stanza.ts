import { attributeOf } from '../formats/xmpp/element'
import { Unreadable } from '../formats/xmpp/payload-limits'

/** Empty if the stanza names none, or is not one well-formed element. */
export async function senderOf(xml: string): Promise<string> {
  const { parseXml } = await import('../formats/xmpp/xml')
  try {
    return attributeOf(parseXml(Buffer.from(xml)), 'from') ?? ''
  } catch (thrown) {
    if (thrown instanceof Unreadable) return ''
    throw thrown
  }
}
