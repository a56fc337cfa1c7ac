import { createRequire } from 'node:module'
import { basename, resolve } from 'node:path'
import { buildSync } from 'esbuild'

/**
 * Runs a TypeScript module, which Node 20 cannot do alone, and gives its exports.
 * @template Exports
 * @param {string} path
 * @returns {Exports}
 */
export function loadTypeScript(path) {
  const outfile = resolve('.cache', `${basename(path, '.ts')}.cjs`)
  buildSync({
    entryPoints: [path],
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
  })
  return createRequire(import.meta.url)(outfile)
}
