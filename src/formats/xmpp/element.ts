export interface Element {
  name: string
  /** In the stored order. Namespaces are plain attributes, as in MongooseIM. */
  attributes: [name: string, value: string][]
  children: XmlNode[]
}

export type XmlNode = Element | string

export function attributeOf(element: Element, name: string): string | undefined {
  return element.attributes.find(([each]) => each === name)?.[1]
}

export function childOf(element: Element, name: string, xmlns?: string): Element | undefined {
  return element.children.find(
    (child): child is Element =>
      typeof child !== 'string' &&
      child.name === name &&
      (xmlns === undefined || attributeOf(child, 'xmlns') === xmlns),
  )
}

export function element(name: string, attributes: Record<string, string>, ...children: XmlNode[]): Element {
  return { name, attributes: Object.entries(attributes), children }
}

export function textOf(parent: Element | undefined): string | undefined {
  return parent?.children.filter((child) => typeof child === 'string').join('')
}

/** Joins neighbouring text, so that a stanza has one form however it was stored. */
export function appendChild(parent: Element, child: XmlNode): void {
  const last = parent.children.length - 1
  if (typeof child === 'string' && typeof parent.children[last] === 'string') parent.children[last] += child
  else if (child !== '') parent.children.push(child)
}
