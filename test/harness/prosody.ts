import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { makeCertificate } from './certificates'
import { atCleanup } from './cleanup'
import { freePort, serverDirectory, startDaemon } from './processes'
import { nodeError, startNode } from './stand-in-node'

const FROM_EXPORT = `
  storage = { accounts = "xep0227", roster = "xep0227", vcard = "xep0227", private = "xep0227" }
  c2s_require_encryption = false
  modules_enabled = { "saslauth", "roster", "vcard", "private" }`

/**
 * `localhost` has an archive and uploads, and `bare.localhost` only logins. A stand-in node keeps their accounts.
 * With `xep0227`, a folder of exported files is all that Prosody knows.
 */
export async function startProsody({ xep0227 } = {}) {
  const { directory, as } = serverDirectory('prosody')
  atCleanup(() => rmSync(directory, { recursive: true, force: true }))
  const port = await freePort()
  const { cert, key } = makeCertificate(directory, 'xmpp', 'DNS:localhost,DNS:bare.localhost', as)
  if (xep0227) {
    cpSync(xep0227, directory, { recursive: true })
    if (as.uid !== undefined) execFileSync('chown', ['-R', `${as.uid}`, directory])
  }
  const config = `
    data_path = "${directory}"
    certificates = "${directory}"
    log = { info = "*console" }
    interfaces = { "127.0.0.1" }
    c2s_ports = { ${port} }
    http_ports = {}
    https_ports = {}
    ssl = { certificate = "${cert}", key = "${key}" }
    authentication = "${xep0227 ? 'internal_hashed' : 'internal_plain'}"
    ${xep0227 ? FROM_EXPORT : 'modules_enabled = { "saslauth", "tls", "disco" }'}
    modules_disabled = { "s2s", "offline" }
    VirtualHost "localhost"
      modules_enabled = { "ping", "mam", "version" }
    Component "upload.localhost" "http_file_share"
      http_external_url = "http://127.0.0.1:1/"
    VirtualHost "bare.localhost"
  `
  writeFileSync(join(directory, 'prosody.cfg.lua'), config, { mode: 0o644 })
  const options = { ...as, env: { PATH: process.env.PATH } }
  atCleanup(
    await startDaemon(
      'prosody',
      ['-F', '--config', join(directory, 'prosody.cfg.lua')],
      options,
      /Activated service 'c2s'/,
      'SIGKILL',
    ),
  )

  const encoded = (name) => name.replace(/\W/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)
  const accountsOf = (domain) => join(directory, encoded(domain), 'accounts')
  function registerUser({ username, domain, password }) {
    if (!existsSync(accountsOf(domain))) execFileSync('mkdir', ['-p', accountsOf(domain)], as)
    writeFileSync(
      join(accountsOf(domain), `${encoded(username)}.dat`),
      `return { password = ${JSON.stringify(password)} };`,
      { mode: 0o644 },
    )
    return { jid: `${username}@${domain}`, message: '' }
  }
  function removeUser({ user }) {
    const [username, domain] = user.split('@')
    const path = join(accountsOf(domain), `${encoded(username)}.dat`)
    if (!existsSync(path)) return nodeError('not_allowed')
    rmSync(path)
    return { jid: user, message: '' }
  }
  const node = await startNode({ account: { registerUser, removeUser } })
  return {
    service: `xmpp://127.0.0.1:${port}`,
    cert,
    node,
    registerUser,
    accounts: (domain) => readdirSync(accountsOf(domain)),
  }
}
