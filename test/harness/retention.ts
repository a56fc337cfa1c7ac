// Data of chosen ages, each piece with a label that says why it should stay or go.
import { element, encodings, groupchat } from './stanzas'

let sequence = 0
export const daysAgo = (days) => BigInt(Date.now() - days * 86_400_000) * 1000n + BigInt(sequence++ % 1000)

const body = (label) => element('body', {}, label)

export function chat(owner, party, days, label = 'text') {
  const stanza = element('message', { type: 'chat' }, body(label))
  return {
    kind: 'pm',
    owner,
    id: daysAgo(days) << 8n,
    from: `${party}/pc`,
    with: `${party}/pc`,
    stanza,
    label,
  }
}

export function inRoom(room, sender, days, label = 'text') {
  const stanza = groupchat(`${sender}/pc`, body(label))
  return {
    kind: 'muc',
    owner: room,
    id: daysAgo(days) << 8n,
    from: `${room}/nick`,
    with: sender,
    stanza,
    label,
  }
}

/** Gives the messages as they were stored, and a function that lists the labels of those that are still there. */
export async function store(archive, messages) {
  const stored = messages.map((each) => ({ payload: archive.encode(each.stanza), ...each }))
  await archive.write(stored)
  const keyOf = ({ owner, id }) => `${owner} ${id}`
  async function left() {
    const keys = new Set((await archive.read()).map(keyOf))
    return stored.filter((each) => keys.has(keyOf(each))).map(({ label }) => label)
  }
  return { stored, left }
}

export function inboxRow(owner, party, days, label = 'text') {
  const [luser, lserver] = owner.split('@')
  const content = encodings.xml(body(label))
  return {
    luser,
    lserver,
    remote_bare_jid: party,
    msg_id: label,
    content,
    timestamp: daysAgo(days),
    unread_count: 0,
  }
}

export function offlineRow(owner, party, days, label = 'text') {
  const [username, server] = owner.split('@')
  return { username, server, from_jid: `${party}/pc`, packet: label, timestamp: daysAgo(days) }
}

export const writePolicy = (operator, toml) => operator.write('policy.toml', `version = 1\n${toml}\n`)

export const PLAN = 'retention plan --policy policy.toml'
export const APPLY = 'retention apply --policy policy.toml --yes'

export const partsOf = ({ parts }) =>
  parts.map(({ kind, scope, count, held }) => `${kind} ${scope} ${count} ${held}`).sort()
export const omissionsOf = ({ leftOut }) =>
  leftOut.map(({ kind, scope, code, count }) => `${kind} ${scope} ${code} ${count}`).sort()
