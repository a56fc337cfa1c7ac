import { attributeOf, childOf, type Element, element, textOf } from '../xmpp/element'
import { formatJid, tryParseJid } from '../xmpp/jid'
import { childrenOf } from './elements'
import { Xmlns } from './namespaces'

export const subscriptions = ['none', 'to', 'from', 'both'] as const
export type Subscription = (typeof subscriptions)[number]

export interface Contact {
  jid: string
  name: string
  subscription: Subscription
  /** The user has asked for the contact's presence, and waits for the answer. */
  isAsked: boolean
  groups: string[]
}

/** Somebody's request for the user's presence, which waits for the answer. */
export interface SubscriptionRequest {
  jid: string
  status: string
}

export const BAD_JID = 'it has a missing or invalid JID'

export function readContact(item: Element): Contact | string {
  const jid = tryParseJid(attributeOf(item, 'jid') ?? '')
  const subscription = subscriptions.find((each) => each === (attributeOf(item, 'subscription') ?? 'none'))
  if (!jid) return BAD_JID
  if (!subscription) return 'its subscription is not none, to, from or both'
  return {
    jid: formatJid(jid),
    name: attributeOf(item, 'name') ?? '',
    subscription,
    isAsked: attributeOf(item, 'ask') === 'subscribe',
    groups: [...new Set(childrenOf(item, 'group').flatMap((group) => textOf(group) || []))],
  }
}

export function readRequest(presence: Element): SubscriptionRequest | string {
  const jid = tryParseJid(attributeOf(presence, 'from') ?? '')
  return jid
    ? { jid: formatJid({ ...jid, resource: '' }), status: textOf(childOf(presence, 'status')) ?? '' }
    : BAD_JID
}

export function contactElement({ jid, name, subscription, isAsked, groups }: Contact): Element {
  return element(
    'item',
    { jid, subscription, ...(name && { name }), ...(isAsked && { ask: 'subscribe' }) },
    ...groups.map((group) => element('group', {}, group)),
  )
}

export function requestElement({ jid, status }: SubscriptionRequest): Element {
  const children = status ? [element('status', {}, status)] : []
  return element('presence', { xmlns: Xmlns.client, type: 'subscribe', from: jid }, ...children)
}
