// What two logged-in users try. Each scene gives what it saw, or undefined if the server lacks the feature.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { xml } from '@xmpp/client'
import type { Scene } from '../../../types/plugin'
import { toStanza, type XmppUser } from '../../backends/c2s/xmpp-user'
import type { Element } from '../../formats/xmpp/element'
import { CtlError, messageOf } from '../../support/errors'

const PING = 'urn:xmpp:ping'
const UPLOAD = 'urn:xmpp:http:upload:0'
const MAM_VERSIONS = ['urn:xmpp:mam:2', 'urn:xmpp:mam:1']
/** MongooseIM writes the archive in batches, every two seconds by default. */
const ARCHIVE_POLL_MS = 500

export class Scenes {
  private readonly body = `ctl probe ${randomUUID()}`

  constructor(
    private readonly sender: XmppUser,
    private readonly recipient: XmppUser,
    private readonly domain: string,
  ) {}

  async ping(): Promise<string | undefined> {
    if (!(await this.sender.discover(this.domain, 'info')).includes(PING)) return undefined
    await this.sender.ask('get', this.domain, xml('ping', { xmlns: PING }))
    return `${this.domain} answered.`
  }

  async message(): Promise<string> {
    const id = randomUUID()
    const arrived = this.recipient.next((stanza) => stanza.getChildText('body') === this.body)
    const bounced = this.sender.next(({ attrs }) => attrs.id === id && attrs.type === 'error')
    await this.sender.send(
      xml('message', { to: this.recipient.address, type: 'chat', id }, xml('body', {}, this.body)),
    )
    const error = (await Promise.race([arrived, bounced])).getChild('error')
    if (error) throw new Error(`it bounced with ${error.getChildElements()[0]?.name}`)
    return `It reached ${this.recipient.jid}.`
  }

  async archive(signal: AbortSignal): Promise<string | undefined> {
    const { sender } = this
    const features = [
      ...(await sender.discover(sender.jid, 'info')),
      ...(await sender.discover(this.domain, 'info')),
    ]
    const xmlns = MAM_VERSIONS.find((version) => features.includes(version))
    if (!xmlns) return undefined
    let isFound = false
    sender
      .next(
        (stanza) =>
          stanza
            .getChild('result', xmlns)
            ?.getChild('forwarded')
            ?.getChild('message')
            ?.getChildText('body') === this.body,
      )
      .then(() => {
        isFound = true
      })
    for (; ; await sleep(ARCHIVE_POLL_MS, undefined, { signal })) {
      const lastPage = xml(
        'set',
        { xmlns: 'http://jabber.org/protocol/rsm' },
        xml('max', {}, '20'),
        xml('before'),
      )
      await sender.ask('set', undefined, xml('query', { xmlns }, lastPage))
      if (isFound) return `The message is in the archive of ${sender.jid}.`
    }
  }

  async upload(): Promise<string | undefined> {
    const { sender, domain } = this
    // Only the domain's own services: another item may be a remote server that takes long to answer.
    const services = (await sender.discover(domain, 'items')).filter((jid) => jid.endsWith(`.${domain}`))
    for (const service of [domain, ...services]) {
      if (!(await sender.discover(service, 'info')).includes(UPLOAD)) continue
      const request = xml('request', {
        xmlns: UPLOAD,
        filename: 'probe.txt',
        size: '7',
        'content-type': 'text/plain',
      })
      const url = (await sender.ask('get', service, request)).getChild('slot')?.getChild('put')?.attrs.url
      if (!URL.canParse(url)) throw new Error(`${service} gave no PUT URL`)
      return `${service} gave a slot at ${new URL(url).origin}.`
    }
    return undefined
  }

  async ownScene(scene: Scene, signal: AbortSignal): Promise<string> {
    const { sender, recipient, domain } = this
    try {
      return `${(await scene.run({ sender, recipient, domain, xml, signal })) ?? 'It passed.'}`
    } catch (error) {
      throw new CtlError(Object(error).condition ?? 'scene_failed', messageOf(error))
    }
  }

  async ownIq(iq: Element): Promise<string> {
    return (await this.sender.request(toStanza(iq))).toString()
  }
}
