import type { Term } from '../../erlang/term'
import { formatJid } from '../../xmpp/jid'
import { Unreadable } from '../../xmpp/payload-limits'
import type { Entry, Row, TableReader } from '../rows'
import { bareJidOf, jidOf, userKey } from './values'

const subjects: Record<string, (value: Term) => Row> = {
  none: () => ({ t: 'n', value: '' }),
  jid: (value) => ({ t: 'j', value: formatJid(jidOf(value)) }),
  group: (value) => ({ t: 'g', value: value.text() }),
  subscription: (value) => ({
    t: 's',
    value: value.oneOf({ none: 'none', both: 'both', from: 'from', to: 'to' }),
  }),
}

function ruleOf(item: Term): Row {
  const [type, value, action, order, all, iq, message, presenceIn, presenceOut] = item.record('listitem', 9)
  return {
    ...type.oneOf(subjects)(value),
    action: action.oneOf({ allow: 'a', deny: 'd', block: 'b' }),
    ord: order.integer(),
    match_all: all.boolean(),
    match_iq: iq.boolean(),
    match_message: message.boolean(),
    match_presence_in: presenceIn.boolean(),
    match_presence_out: presenceOut.boolean(),
  }
}

function listOf(user: Row, list: Term): Entry {
  const [name, items] = list.tuple(2)
  const rows = items.list().map(ruleOf)
  if (new Set(rows.map(({ ord }) => ord)).size < rows.length)
    throw new Unreadable('two rules of one list have the same order, which SQL cannot hold')
  return {
    table: 'privacy_list',
    key: { ...user, name: name.text() },
    values: {},
    parts: [{ table: 'privacy_list_data', idColumn: 'id', rows }],
  }
}

export const privacy: TableReader = {
  fields: ['us', 'default', 'lists'],
  ownerOf: bareJidOf,
  entriesOf(field, owner) {
    const key = userKey(owner)
    const lists = field('lists')
      .list()
      .map((list) => listOf(key, list))
    if (field('default').isAtom('none')) return lists
    return [...lists, { table: 'privacy_default_list', key, values: { name: field('default').text() } }]
  },
}
