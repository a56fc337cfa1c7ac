// Bundles the CLI, because loading one file is several times faster than loading node_modules.

import { execFileSync } from 'node:child_process'
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { parse } from 'graphql'
import { buildConsole } from './build-console.mjs'

const root = fileURLToPath(new URL('..', import.meta.url))

/** Large libraries that most commands do not use. Each gets a bundle of its own. */
const separate = [
  '@aws-sdk/s3-request-presigner',
  '@xmpp/client',
  'cassandra-driver',
  'fflate',
  'graphql',
  'iconv-lite',
  'kysely',
  'ldapts',
  'mysql2/promise',
  'pg',
  'pg-copy-streams',
  'prom-client',
  'read-excel-file/universal',
  'yazl',
]
const bundleName = (/** @type {string} */ library) => library.replace('@', '').replace(/\W/g, '-')
const separateEntries = {
  ...Object.fromEntries(separate.map((library) => [bundleName(library), library])),
  layouts: './src/backends/sql/layouts/releases/changes.ts',
}

/** @type {import('esbuild').Plugin} */
const requireSeparately = {
  name: 'require-separately',
  setup(builder) {
    builder.onResolve({ filter: new RegExp(`^(${separate.join('|')})$`) }, ({ path, kind, importer }) =>
      // A remote call needs only graphql's parser, so graphql-request keeps a copy of that.
      kind === 'entry-point' || importer.includes('/graphql-request/')
        ? undefined
        : { path: `./${bundleName(path)}.js`, external: true },
    )
    builder.onResolve({ filter: /^\.\/releases\/changes$/ }, () => ({ path: './layouts.js', external: true }))
  },
}

rmSync(`${root}/dist`, { recursive: true, force: true })
await build({
  absWorkingDir: root,
  entryPoints: {
    ctl: 'src/main.ts',
    'sender-worker': 'src/topics/mam/stream/worker.ts',
    'export-worker': 'src/topics/mam/export/worker.ts',
    'users-file-worker': 'src/topics/account/import/read-file-worker.ts',
    ...separateEntries,
  },
  plugins: [requireSeparately],
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  mainFields: ['module', 'main'],
  // libsql is native; the others are optional imports of oclif and the drivers that ctl never reaches.
  external: ['libsql', 'typescript', 'pg-native', 'kerberos'],
  inject: ['src/backends/graphql/light-headers.ts'],
  define: {
    // npm checks the version of Node when it installs, so oclif need not at every start.
    'process.env.OCLIF_DISABLE_ENGINE_WARNING': '"true"',
    // graphql runs slower checks for developers otherwise.
    'process.env.NODE_ENV': '"production"',
    // As from Node 21 on. Without it, pg loads Node's whole fetch to learn where it runs.
    navigator: '{"userAgent":"Node.js"}',
  },
  supported: { 'dynamic-import': false },
  // Start-up time follows the size of the bundle. Names are kept, so stack traces stay readable.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 160,
  sourcemap: true,
  sourcesContent: false,
  logLevel: 'error',
})

// Parsed here, so that every call need not.
const sdl = readdirSync(`${root}/schema`)
  .sort()
  .map((file) => readFileSync(`${root}/schema/${file}`, 'utf8'))
writeFileSync(`${root}/dist/schema.json`, JSON.stringify(parse(sdl.join('\n'), { noLocation: true })))

// `ctl serve` gives out GraphiQL itself, so that it works with no network.
const graphiql = [
  'react/umd/react.production.min.js',
  'react-dom/umd/react-dom.production.min.js',
  'graphiql/graphiql.min.js',
  'graphiql/graphiql.min.css',
]
for (const file of graphiql) cpSync(`${root}/node_modules/${file}`, `${root}/dist/graphiql/${basename(file)}`)

await buildConsole(root)

// esbuild leaves other characters in comments and regular expressions, where an escape means the same.

const toEscape = (/** @type {string} */ unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
for (const name of ['ctl', ...Object.keys(separateEntries)]) {
  const bundle = `${root}/dist/${name}.js`
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replace(/[\u0080-\uffff]/g, toEscape))
}

execFileSync(process.execPath, [`${root}/scripts/write-code-cache.mjs`], {
  stdio: ['ignore', 'ignore', 'pipe'],
})
