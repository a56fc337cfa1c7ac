import { attributeOf, childOf, type Element, element } from '../xmpp/element'
import { formatJid, tryParseJid } from '../xmpp/jid'
import { childrenOf } from './elements'
import { subscriptions } from './roster'

export const ruleTypes = ['none', 'jid', 'group', 'subscription'] as const
export const stanzaKinds = ['iq', 'message', 'presence-in', 'presence-out'] as const

export interface PrivacyRule {
  type: (typeof ruleTypes)[number]
  value: string
  /** MongooseIM tells an entry of the block list from any other denial. */
  action: 'allow' | 'deny' | 'block'
  order: number
  /** Empty for all. */
  stanzas: (typeof stanzaKinds)[number][]
}

export interface PrivacyList {
  name: string
  isDefault: boolean
  rules: PrivacyRule[]
}

/** The only list that MongooseIM shows and changes as the block list. */
const BLOCK_LIST = 'blocking'

function readRule(item: Element): PrivacyRule | undefined {
  const [typeName = 'none', given = '', action, order = ''] = ['type', 'value', 'action', 'order'].map(
    (name) => attributeOf(item, name),
  )
  const type = ruleTypes.find((each) => each === typeName)
  const jid = tryParseJid(given)
  const values = {
    none: '',
    jid: jid && formatJid(jid),
    group: given,
    subscription: subscriptions.find((each) => each === given),
  }
  const value = type && values[type]
  const stanzas = stanzaKinds.filter((name) => childOf(item, name))
  const isWhole = /^\d+$/.test(order) && stanzas.length === childrenOf(item).length
  return type && value !== undefined && isWhole && (action === 'allow' || action === 'deny')
    ? { type, value, action, order: Number(order), stanzas }
    : undefined
}

const blocksAJid = ({ type, action, stanzas }: PrivacyRule) =>
  type === 'jid' && action === 'deny' && stanzas.length === 0

/** A list with one bad rule is refused whole, since without it the list would let others through. */
export function readPrivacyLists(query: Element): (PrivacyList | string)[] {
  const chosen = childOf(query, 'default')
  const lists = childrenOf(query, 'list')
  const hasBlockList = lists.some((list) => attributeOf(list, 'name') === BLOCK_LIST)
  return lists.map((list) => {
    const name = attributeOf(list, 'name')
    const items = childrenOf(list)
    let rules = items.flatMap((item) => readRule(item) ?? []).sort((a, b) => a.order - b.order)
    if (!name || rules.length < items.length) return 'it has no name, or an invalid rule'
    // ejabberd gives all blocked JIDs one order, which here is a part of the key.
    if (new Set(rules.map(({ order }) => order)).size < rules.length)
      rules = rules.map((rule, index) => ({ ...rule, order: index + 1 }))
    const isDefault = chosen !== undefined && attributeOf(chosen, 'name') === name
    const isBlockList = name === BLOCK_LIST || (isDefault && !hasBlockList && rules.every(blocksAJid))
    if (!isBlockList) return { name, isDefault, rules }
    return {
      name: BLOCK_LIST,
      isDefault,
      rules: rules.map((rule) => (blocksAJid(rule) ? { ...rule, action: 'block' } : rule)),
    }
  })
}

export function privacyListElement({ name, rules }: PrivacyList): Element {
  const items = rules.map(({ type, value, action, order, stanzas }) =>
    element(
      'item',
      {
        ...(type !== 'none' && { type, value }),
        action: action === 'allow' ? 'allow' : 'deny',
        order: `${order}`,
      },
      ...stanzas.map((kind) => element(kind, {})),
    ),
  )
  return { ...element('list', { name }), children: items }
}
