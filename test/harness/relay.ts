import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { atCleanup } from './cleanup'

/** A URL that reaches the database through a relay, whose connections `cut` drops and `freeze` silences. After `thaw`, new ones work. */
export async function relayTo(databaseUrl) {
  const url = new URL(databaseUrl)
  const port = Number(url.port)
  const sockets = []
  let isFrozen = false
  const relay = createServer((client) => {
    const server = connect(port, '127.0.0.1')
    for (const socket of [client, server]) sockets.push(socket.setNoDelay().on('error', () => {}))
    if (!isFrozen) client.pipe(server).pipe(client)
  })
  await once(relay.listen(0, '127.0.0.1'), 'listening')
  const cut = () => {
    relay.close()
    for (const socket of sockets) socket.destroy()
  }
  atCleanup(cut)
  url.port = relay.address().port
  const freeze = () => {
    isFrozen = true
    for (const socket of sockets) socket.unpipe().pause()
  }
  const thaw = () => {
    isFrozen = false
  }
  return { url: url.href, cut, freeze, thaw }
}
