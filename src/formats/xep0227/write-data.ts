import type { Xep0227Kind } from '../../generated/types'
import { type Element, element } from '../xmpp/element'
import { writeXml } from '../xmpp/xml'
import { offlineElement } from './messages'
import { Xmlns } from './namespaces'
import { privacyListElement } from './privacy'
import { contactElement, requestElement } from './roster'
import type { Datum } from './user-data'

export function datumElement(datum: Datum, domain: string): Element {
  switch (datum.kind) {
    case 'contacts':
      return contactElement(datum.contact)
    case 'subscriptionRequests':
      return requestElement(datum.request)
    case 'privacyLists':
      return privacyListElement(datum.list)
    case 'offlineMessages':
      return offlineElement(datum.time ?? 0n, datum.from, datum.stanza, domain)
    default:
      return datum.content
  }
}

/** The children of a user element, but for the hashes and the archive. */
export function writeUserData(data: Datum[], domain: string): string {
  const of = (kind: Xep0227Kind) =>
    data.filter((datum) => datum.kind === kind).map((datum) => datumElement(datum, domain))
  const wrapped = (name: string, xmlns: string, children: Element[]): Element[] =>
    children.length > 0 ? [{ ...element(name, { xmlns }), children }] : []
  const defaults = data.flatMap((datum) =>
    datum.kind === 'privacyLists' && datum.list.isDefault
      ? element('default', { name: datum.list.name })
      : [],
  )
  return [
    ...wrapped('offline-messages', Xmlns.pie, of('offlineMessages')),
    ...wrapped('query', Xmlns.roster, of('contacts')),
    ...of('subscriptionRequests'),
    ...of('vCards'),
    ...wrapped('query', Xmlns.private, of('privateStorage')),
    ...wrapped('query', Xmlns.privacy, [...defaults, ...of('privacyLists')]),
  ]
    .map((each) => `${writeXml(each)}\n`)
    .join('')
}

export function openingTag(name: string, attributes: Record<string, string>): string {
  return `${writeXml(element(name, attributes)).slice(0, -2)}>\n`
}

export const DOCUMENT_START = `<?xml version='1.0' encoding='UTF-8'?>\n${openingTag('server-data', { xmlns: Xmlns.pie })}`
export const DOCUMENT_END = '</server-data>\n'
