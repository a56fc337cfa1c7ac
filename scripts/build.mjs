// Bundles the CLI, because loading one file is several times faster than loading node_modules.
import { rmSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

const root = fileURLToPath(new URL('..', import.meta.url))

rmSync(`${root}/dist`, { recursive: true, force: true })
await build({
  absWorkingDir: root,
  entryPoints: { ctl: 'src/main.ts' },
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  mainFields: ['module', 'main'],
  loader: { '.graphql': 'text' },
  // libsql is native; the other two are optional imports of oclif and pg that ctl never reaches.
  external: ['libsql', 'typescript', 'pg-native'],
  sourcemap: true,
  sourcesContent: false,
  logLevel: 'error',
})
