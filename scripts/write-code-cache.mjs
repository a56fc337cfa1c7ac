// V8 caches only the functions that have run, so this runs the common commands first.
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const { cacheDirectory, loadBundle, scripts } = createRequire(import.meta.url)('../bin/load-bundle.js')
const home = mkdtempSync(join(tmpdir(), 'ctl-build-'))
// The builder's own settings must not point these commands at a real deployment.
for (const name of Object.keys(process.env)) if (name.startsWith('CTL_')) delete process.env[name]
process.env.CTL_HOME = home

const node = createServer((request, response) =>
  request.resume().on('end', () => response.end('{"data":{"checkAuth":{},"account":{"countUsers":0}}}')),
)
await once(node.listen(0, '127.0.0.1'), 'listening')
const { port } = /** @type {import('node:net').AddressInfo} */ (node.address())

process.chdir(home)
// The pool is a socket that is not there.
writeFileSync(
  'mongooseim.toml',
  `[general]
  hosts = ["localhost"]
  [[listen.http]]
  ip_address = "127.0.0.1"
  port = ${port}
  handlers.mongoose_graphql_handler = [{ schema_endpoint = "admin", username = "a", password = "b" }]
  [auth.rdbms]
  [outgoing_pools.rdbms.default]
  connection = { driver = "pgsql", host = ${JSON.stringify(home)}, database = "a", username = "b" }
  [modules.mod_mam.pm]
  full_text_search = true
  [access]
  c2s = [{ acl = "all", value = "allow" }]`,
)

const commands = [
  '--help',
  'account registerUser --help',
  'account registerUser --domain localhost --username alice --password secret',
  'account checkPassword --user alice@localhost --password secret',
  'account countUsers --domain localhost',
  'account listUsers --domain localhost --output table',
  'httpUpload getUrl --domain localhost --filename a.txt --size 1 --timeout 60',
  'mam senderJid eterm',
  `account countUsers --domain localhost --endpoint http://127.0.0.1:${port}`,
  // These two fail, after most of their work.
  'account countUsers --domain localhost --config mongooseim.toml',
  'session countSessions --config mongooseim.toml',
]
const { main } = loadBundle('ctl.js')
for (const command of commands) await main(command.split(' '))
process.exitCode = 0
node.close()
mkdirSync(cacheDirectory, { recursive: true })
for (const [cachePath, script] of scripts) writeFileSync(cachePath, script.createCachedData())
rmSync(home, { recursive: true })
