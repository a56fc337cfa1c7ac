// A node's client port, with the answers of recorded/c2s-session-establishment.json.
import { createHash, createHmac, pbkdf2Sync } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { atCleanup } from './cleanup'
import { fixtureJson } from './fixtures'

const { exchange } = fixtureJson('recorded/c2s-session-establishment.json')
const [greeting, , features] = exchange.map(({ received }) => received)
const SASL = "xmlns='urn:ietf:params:xml:ns:xmpp-sasl'"
const SALT = Buffer.from('salt')
const hmac = (key, text) => createHmac('sha1', key).update(text).digest()

/** RFC 5802's ClientProof, over UTF-8 as the server computes it. */
function proofFor(password, authMessage) {
  const clientKey = hmac(pbkdf2Sync(password, SALT, 1, 20, 'sha1'), 'Client Key')
  const signature = hmac(createHash('sha1').update(clientKey).digest(), authMessage)
  return Buffer.from(clientKey.map((byte, at) => byte ^ signature[at])).toString('base64')
}

function serve(socket, passwords, sockets, handler) {
  const state = {}
  const decoded = (text) => Buffer.from(/>([^<]*)</.exec(text)[1], 'base64').toString()
  function answer(text) {
    const id = /\bid="([^"]*)"/.exec(text)?.[1]
    if (text.startsWith('<stream:stream')) return state.isAuthenticated ? features : greeting
    if (text.startsWith('</stream')) return text
    if (text.startsWith('<auth')) {
      state.first = decoded(text).slice(3)
      const [, user, nonce] = /^n=(.*),r=(.*)$/.exec(state.first)
      Object.assign(state, { user, challenge: `r=${nonce}server,s=${SALT.toString('base64')},i=1` })
      return `<challenge ${SASL}>${btoa(state.challenge)}</challenge>`
    }
    if (text.startsWith('<response')) {
      const [final, proof] = decoded(text).split(',p=')
      state.isAuthenticated =
        state.user in passwords &&
        proof === proofFor(passwords[state.user], [state.first, state.challenge, final].join())
      return state.isAuthenticated ? `<success ${SASL}/>` : `<failure ${SASL}><not-authorized/></failure>`
    }
    if (text.includes('xmpp-bind')) {
      sockets.set(`${state.user}@localhost/x`, socket)
      return `<iq id='${id}' type='result'><bind xmlns='urn:ietf:params:xml:ns:xmpp-bind'><jid>${state.user}@localhost/x</jid></bind></iq>`
    }
    state.hasSession ||= text.includes('xmpp-session')
    if (!state.hasSession) return ''
    const handled = handler?.(text, id, socket)
    if (handled !== undefined) return handled
    if (text.startsWith('<message')) sockets.get(/\bto="([^"]*)"/.exec(text)[1]).write(text)
    if (text.includes('urn:xmpp:ping')) return exchange.at(-1).received.replace("id='ping'", `id='${id}'`)
    return text.startsWith('<iq') ? `<iq id='${id}' type='result'/>` : ''
  }
  socket.setEncoding('utf8').on('error', () => {})
  socket.on('data', (chunk) => {
    for (const text of chunk.split(/(?=<(?:\/?stream:stream|auth|response|iq|message|enable|r )\b)/))
      socket.write(answer(text))
  })
}

/** Gives the service's URL. `passwords` are by user name, on localhost. `handler` may answer a stanza first. */
export async function startClientPort(passwords, handler) {
  const sockets = new Map()
  const server = createServer((socket) => serve(socket, passwords, sockets, handler))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  atCleanup(() => server.close())
  return `xmpp://127.0.0.1:${server.address().port}`
}
