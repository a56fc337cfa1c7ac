import { randomUUID } from 'node:crypto'
import { type Client, client, xml } from '@xmpp/client'
import type { Element } from '../../formats/xmpp/element'
import { nodeprep, resourceprep } from '../../formats/xmpp/stringprep'
import { CtlError } from '../../support/errors'

export type Stanza = ReturnType<typeof xml>

export interface Account {
  username: string
  domain: string
  password: string
  /** Without one, the server chooses. */
  resource?: string
}

export function toStanza({ name, attributes, children }: Element): Stanza {
  const inner = children.map((child) => (typeof child === 'string' ? child : toStanza(child)))
  return xml(name, Object.fromEntries(attributes), ...inner)
}

interface SaslFactory {
  create(names: string[]): { response(credentials: unknown): string | Promise<string> } | null
}

/** The library gives a mechanism's text straight to btoa, which takes each character for one byte. */
function sendAsUtf8(factory: SaslFactory): void {
  const create = factory.create.bind(factory)
  factory.create = (names) => {
    const mechanism = create(names)
    if (!mechanism) return null
    const respond = mechanism.response.bind(mechanism)
    mechanism.response = async (credentials) => Buffer.from(await respond(credentials)).toString('latin1')
    return mechanism
  }
}

const SESSION = 'urn:ietf:params:xml:ns:xmpp-session'
const DISCO = 'http://jabber.org/protocol/disco'

/** One logged-in user of a story. */
export class XmppUser {
  readonly jid: string
  private readonly connection: Client

  constructor(
    { username, domain, password, resource }: Account,
    service: string,
    private readonly timeoutMs: number,
  ) {
    this.jid = `${username}@${domain}`
    // SCRAM derives its keys from the prepared password, which the library leaves to us.
    const login = { username: nodeprep(username) ?? username, password: resourceprep(password) ?? password }
    this.connection = client({
      service,
      domain,
      ...login,
      resource: resource || undefined,
      timeout: timeoutMs,
    })
    sendAsUtf8(Reflect.get(this.connection, 'saslFactory'))
    // A failure is the story's result, so it must not be hidden by reconnecting.
    this.connection.reconnect.stop()
    this.connection.on('error', () => {})
  }

  /** Full, once logged in. No presence is sent, so an existing account's offline messages stay where they are. */
  get address(): string {
    return `${this.connection.jid ?? this.jid}`
  }

  async logIn(): Promise<void> {
    let needsSession = false
    this.connection.on('nonza', (element) => {
      const session = element.is('features') && element.getChild('session', SESSION)
      if (session) needsSession = !session.getChild('optional')
    })
    await this.connection.start()
    // RFC 3921's step, which the library lacks. By default MongooseIM drops every stanza until it is taken.
    if (needsSession) await this.ask('set', undefined, xml('session', { xmlns: SESSION }))
  }

  async logOut(): Promise<void> {
    const { socket } = this.connection as unknown as { socket?: { destroy?(): void } }
    if (this.connection.status === 'online') await this.connection.stop().catch(() => {})
    socket?.destroy?.()
  }

  send(stanza: Stanza): Promise<void> {
    return this.connection.send(stanza)
  }

  request(iq: Stanza): Promise<Stanza> {
    return this.connection.iqCaller.request(iq, this.timeoutMs)
  }

  /** Gives the reply, even if that is an error. Throws if the server ends the session instead. */
  async exchange(iq: Stanza): Promise<Stanza> {
    iq.attrs.id ||= randomUUID()
    const reply = this.next(
      ({ name, attrs }) =>
        name === 'iq' && attrs.id === iq.attrs.id && ['result', 'error'].includes(attrs.type),
    )
    const ended = new Promise<never>((_resolve, reject) => {
      const end = (condition = 'connection_closed') =>
        reject(new CtlError(condition, `The server ended the session, with no reply: ${condition}.`))
      this.connection.on('error', (error) => end(Object(error).condition)).on('disconnect', () => end())
    })
    return Promise.race([this.send(iq).then(() => reply), ended])
  }

  ask(type: 'get' | 'set', to: string | undefined, query: Stanza): Promise<Stanza> {
    return this.request(xml('iq', { type, to }, query))
  }

  /** Resolves with the next stanza that passes the test. */
  next(test: (stanza: Stanza) => boolean): Promise<Stanza> {
    return new Promise((resolve) => this.connection.on('stanza', (stanza) => test(stanza) && resolve(stanza)))
  }

  /** An entity that refuses service discovery advertises nothing. */
  async discover(jid: string, kind: 'info' | 'items'): Promise<string[]> {
    const answer = await this.ask('get', jid, xml('query', { xmlns: `${DISCO}#${kind}` })).catch((error) => {
      if (error.name !== 'StanzaError') throw error
    })
    const [child, attribute] = kind === 'info' ? ['feature', 'var'] : ['item', 'jid']
    return (
      answer
        ?.getChild('query')
        ?.getChildren(child)
        .map(({ attrs }) => attrs[attribute]) ?? []
    )
  }
}
