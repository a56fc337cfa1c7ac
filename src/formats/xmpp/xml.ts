import { appendChild, type Element, element, type XmlNode } from './element'
import { readXml } from './read-xml'

const entities: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
}

function toReference(character: string): string {
  return entities[character] ?? `&#${character.charCodeAt(0)};`
}

/** As MongooseIM writes it, but also escaping the white space that a parser would normalise. */
export function writeXml(node: XmlNode): string {
  if (typeof node === 'string') return node.replace(/[&<>"'\r]/g, toReference)
  const attributes = node.attributes.map(
    ([name, value]) => ` ${name}='${value.replace(/[&<>"'\r\n\t]/g, toReference)}'`,
  )
  const start = `<${node.name}${attributes.join('')}`
  return node.children.length === 0
    ? `${start}/>`
    : `${start}>${node.children.map(writeXml).join('')}</${node.name}>`
}

/** Throws Unreadable. */
export function parseXml(bytes: Buffer): Element {
  const root = buildTree(bytes)
  if (!bytes.some((byte) => byte < 0x20)) return root
  // Only now, on XML that has proved well-formed, where these patterns take linear time.
  return buildTree(Buffer.from(protectWhiteSpace(bytes.toString().trim())))
}

function buildTree(bytes: Buffer): Element {
  const open = [element('', {})]
  const parent = () => open.at(-1) as Element
  readXml(bytes, {
    open(name, attributes) {
      const child = element(name, attributes)
      appendChild(parent(), child)
      open.push(child)
    },
    close: () => open.pop(),
    text: (text) => appendChild(parent(), text),
  })
  return parent().children[0] as Element
}

/** MongooseIM writes and reads a raw CR, or a newline in an attribute, as itself. A conforming parser would not. */
function protectWhiteSpace(xml: string): string {
  const token = /<!\[CDATA\[.*?\]\]>|<!--.*?-->|<\?.*?\?>\s*|<[^>'"]*(?:(?:'[^']*'|"[^"]*")[^>'"]*)*>|\r/gs
  return xml.replace(token, (text) => {
    if (text === '\r') return toReference(text)
    if (text.startsWith('<![')) return text.replaceAll('\r', ']]>&#13;<![CDATA[')
    return /^<[!?]/.test(text)
      ? text
      : text.replace(/'[^']*'|"[^"]*"/g, (value) => value.replace(/[\r\n\t]/g, toReference))
  })
}
