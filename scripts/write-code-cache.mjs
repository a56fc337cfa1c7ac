// V8 caches only the functions that have run, so this runs the common commands first.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const { cacheDirectory, loadBundle, scripts } = createRequire(import.meta.url)('../bin/load-bundle.js')
const home = mkdtempSync(join(tmpdir(), 'ctl-build-'))
// The builder's own settings must not point these commands at a real deployment.
for (const name of Object.keys(process.env)) if (name.startsWith('CTL_')) delete process.env[name]
process.env.CTL_HOME = home

process.chdir(home)
writeFileSync('mongooseim.toml', '[general]\nhosts = ["localhost"]\n[auth.rdbms]\n')

const commands = [
  '--help',
  'account registerUser --help',
  'account registerUser --domain localhost --username alice --password secret',
  'account checkPassword --user alice@localhost --password secret',
  'account countUsers --domain localhost',
  'account listUsers --domain localhost --output table',
  'httpUpload getUrl --domain localhost --filename a.txt --size 1 --timeout 60',
  'mam senderJid eterm',
  'config show --config mongooseim.toml',
]
const { main } = loadBundle('ctl.js')
for (const command of commands) await main(command.split(' '))
mkdirSync(cacheDirectory, { recursive: true })
for (const [cachePath, script] of scripts) writeFileSync(cachePath, script.createCachedData())
rmSync(home, { recursive: true })
