import { attributeOf, type Element } from '../xmpp/element'

export function childrenOf(parent: Element, name?: string): Element[] {
  return parent.children.filter(
    (child): child is Element => typeof child !== 'string' && (name === undefined || child.name === name),
  )
}

/** An undefined value removes the attribute. */
export function withAttribute(source: Element, name: string, value: string | undefined): Element {
  const attributes = source.attributes.filter(([each]) => each !== name)
  if (value !== undefined) attributes.push([name, value])
  return { ...source, attributes }
}

/** Names an element without any of its content. */
export function labelOf(source: Element): string {
  return `<${source.name} xmlns='${attributeOf(source, 'xmlns') ?? ''}'>`
}

/** SQL can hold control characters that XML has no way to write. */
export function fitsXml(text: string): boolean {
  return !/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u.test(text)
}
