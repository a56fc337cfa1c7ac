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

const IN_TEXT = /[&<>"'\r]/g
const IN_VALUE = /[&<>"'\r\n\t]/g

/** Most texts need none, and a search is far quicker than a replacement that finds nothing. */
const escaped = (text: string, marks: RegExp): string =>
  text.search(marks) < 0 ? text : text.replace(marks, toReference)

/** As MongooseIM writes it, but also escaping the white space that a parser would normalise. */
export function writeXml(node: XmlNode): string {
  if (typeof node === 'string') return escaped(node, IN_TEXT)
  let xml = `<${node.name}`
  for (const [name, value] of node.attributes) xml += ` ${name}='${escaped(value, IN_VALUE)}'`
  if (node.children.length === 0) return `${xml}/>`
  xml += '>'
  for (const child of node.children) xml += writeXml(child)
  return `${xml}</${node.name}>`
}

const [TAB, LF, CR] = [9, 10, 13]

/** Throws Unreadable. */
export function parseXml(bytes: Buffer): Element {
  const root = buildTree(bytes)
  if (!bytes.includes(CR) && !bytes.includes(LF) && !bytes.includes(TAB)) return root
  // Only now, on XML that has proved well-formed, where these patterns take linear time.
  return buildTree(Buffer.from(protectWhiteSpace(bytes.toString().trim())))
}

function buildTree(bytes: Buffer): Element {
  const open = [element('', {})]
  const parent = () => open.at(-1) as Element
  readXml(bytes, {
    open(name, attributes) {
      const child: Element = { name, attributes: [], children: [] }
      for (const key in attributes) child.attributes.push([key, attributes[key] as string])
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
