// The console is a bundle for the browser, which the CLI never loads.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { build } from 'esbuild'

/** @param {string} folder */
function licenceOf(folder) {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name))
  const { name, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  return `${name} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`
}

/** @param {string} root */
export async function buildConsole(root) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: { console: 'src/console/main.tsx', icon: 'src/console/icon.svg' },
    outdir: 'dist/console/assets',
    // A name changes with its content, so a browser may keep the file for good.
    entryNames: '[name]-[hash]',
    loader: { '.woff2': 'file', '.svg': 'copy' },
    bundle: true,
    splitting: true,
    format: 'esm',
    target: ['chrome123', 'firefox121', 'safari17.5'],
    minify: true,
    metafile: true,
    logLevel: 'error',
  })
  const outputs = Object.keys(metafile.outputs).map((path) => basename(path))
  const named = (/** @type {RegExp} */ pattern) => outputs.find((name) => pattern.test(name))
  const entries = {
    script: named(/^console-.*\.js$/),
    styles: named(/^console-.*\.css$/),
    icon: named(/^icon-.*\.svg$/),
  }
  writeFileSync(join(root, 'dist/console/manifest.json'), JSON.stringify({ ...entries, assets: outputs }))

  const libraries = Object.keys(metafile.inputs).flatMap(
    (path) => /^node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  )
  const licences = [...new Set(libraries)].sort().map((folder) => licenceOf(join(root, folder)))
  writeFileSync(join(root, 'dist/console/LICENSES.txt'), licences.join('\n\n'))
}
