// An export as users, each in parts that are small enough for one step.
import type { Xep0227Entry, Xep0227Kind, Xep0227Omission } from '../../generated/types'
import { attributeOf, type Element } from '../xmpp/element'
import { writeXml } from '../xmpp/xml'
import { type Credentials, readCredentials } from './credentials'
import { labelOf } from './elements'
import { exportEvents } from './export-events'
import { badExport } from './export-folder'
import { type Container, MAX_ELEMENT_LENGTH } from './file-events'
import { MessageReader, type PlacedMessage } from './messages'
import { Xmlns } from './namespaces'

export interface UserPart {
  username: string
  domain: string
  file: string
  /** Text is a refusal. It is certain only in the last part, since a hash may follow the messages. */
  credentials: Credentials | string
  entries: Xep0227Entry[]
  /** In characters. */
  size: number
  isFirst: boolean
  isLast: boolean
}

export type OnOmission = (omission: Xep0227Omission, domain: string | undefined) => void

export const PART_ENTRIES = 1000
export const PART_SIZE = 2 ** 20

function kindOf(within: Container, child: Element): Xep0227Kind | undefined {
  if (within === 'private') return 'privateStorage'
  const xmlns = attributeOf(child, 'xmlns')
  const is = (name: string, ...spaces: string[]) => child.name === name && spaces.includes(xmlns ?? '')
  // Prosody writes a stanza without its namespace.
  const isStanza = (name: string) => is(name, Xmlns.client, Xmlns.pie)
  if (within === 'roster' && is('item', Xmlns.roster)) return 'contacts'
  if (within === 'offline' && isStanza('message')) return 'offlineMessages'
  if (within === 'archive' && is('result', Xmlns.mam)) return 'archivedMessages'
  if (within !== 'user') return undefined
  if (is('vCard', Xmlns.vCard)) return 'vCards'
  if (is('query', Xmlns.privacy)) return 'privacyLists'
  return isStanza('presence') && attributeOf(child, 'type') === 'subscribe'
    ? 'subscriptionRequests'
    : undefined
}

const NO_PLACE = 'ctl has no place for it'

type Pile = Pick<UserPart, 'entries' | 'size'>

function addTo(pile: Pile, entry: Xep0227Entry): void {
  pile.entries.push(entry)
  pile.size += entry.xml.length
}

class UserReader {
  private readonly scrams: Element[] = []
  private readonly reader: MessageReader
  private messages: Pile = { entries: [], size: 0 }
  /** Held to the end, since a contact and their request share one row. */
  private readonly rest: Pile = { entries: [], size: 0 }
  private isFirst = true

  constructor(
    private readonly user: Element,
    private readonly name: Pick<UserPart, 'username' | 'domain' | 'file'>,
    private readonly onOmission: OnOmission,
  ) {
    this.reader = new MessageReader(name.domain)
  }

  get isFull(): boolean {
    return this.messages.entries.length >= PART_ENTRIES || this.messages.size >= PART_SIZE
  }

  add(within: Container, child: Element): void {
    const kind = kindOf(within, child)
    if (within === 'user' && child.name === 'scram-credentials') this.scrams.push(child)
    else if (!kind) this.omit(labelOf(child), NO_PLACE)
    else if (kind === 'archivedMessages') this.addMessage(kind, this.reader.archived(child))
    else if (kind === 'offlineMessages') this.addMessage(kind, this.reader.offline(child))
    else addTo(this.rest, { kind, xml: writeXml(child) })
    const { username, domain, file } = this.name
    if (this.rest.size > MAX_ELEMENT_LENGTH)
      throw badExport(file, `${username}@${domain} has more than 8 MiB of data besides messages.`)
  }

  private addMessage(kind: Xep0227Kind, message: PlacedMessage | string): void {
    if (typeof message === 'string') this.omit(kind, message)
    else addTo(this.messages, { kind, xml: writeXml(message.stanza), position: message.position?.toString() })
  }

  private omit(what: string, reason: string): void {
    const { username, domain } = this.name
    this.onOmission({ user: `${username}@${domain}`, what, reason, count: 1 }, domain)
  }

  take(isLast: boolean): UserPart {
    const { messages, rest, isFirst } = this
    this.messages = { entries: [], size: 0 }
    this.isFirst = false
    return {
      ...this.name,
      credentials: readCredentials(this.user, this.scrams),
      entries: isLast ? [...rest.entries, ...messages.entries] : messages.entries,
      size: messages.size + (isLast ? rest.size : 0),
      isFirst,
      isLast,
    }
  }
}

export async function* userParts(path: string, onOmission: OnOmission): AsyncGenerator<UserPart> {
  let domain: string | undefined
  let user: UserReader | undefined
  for await (const event of exportEvents(path)) {
    if (event.type === 'close') {
      if (event.closes === 'host') domain = undefined
      if (event.closes !== 'user' || !user) continue
      yield user.take(true)
      user = undefined
      continue
    }
    const { element, within, opens, file } = event
    const required = (name: string) => {
      const value = attributeOf(element, name)
      if (!value) throw badExport(file, `a <${element.name}> has no ${name}.`)
      return value
    }
    if (opens === 'host') domain = required('jid')
    if (opens === 'user')
      user = new UserReader(element, { username: required('name'), domain: domain ?? '', file }, onOmission)
    if (opens) continue
    if (user) user.add(within, element)
    else onOmission({ user: domain ?? file, what: labelOf(element), reason: NO_PLACE, count: 1 }, domain)
    if (user?.isFull) yield user.take(false)
  }
}
