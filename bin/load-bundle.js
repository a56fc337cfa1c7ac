// Loads dist/ctl.js with the compiled code that the build left beside it, which halves start-up.
// V8 ignores a cache from another version of Node, and then compiles as usual.
const { readFileSync, existsSync } = require('node:fs')
const { createRequire } = require('node:module')
const { dirname, join } = require('node:path')
const { Script } = require('node:vm')

const filename = join(__dirname, '..', 'dist', 'ctl.js')
const cachePath = `${filename}.cache`

// The build writes only ASCII, and decoding that as latin1 is a plain copy.
const source = `(function (module, exports, require, __filename, __dirname) {${readFileSync(filename, 'latin1')}\n})`
const script = new Script(source, {
  filename,
  cachedData: existsSync(cachePath) ? readFileSync(cachePath) : undefined,
})
const bundle = { id: filename, filename, loaded: true, exports: {} }
script.runInThisContext()(bundle, bundle.exports, createRequire(filename), filename, dirname(filename))
// oclif requires the same file to find the commands.
Object.assign(require.cache, { [filename]: bundle })

module.exports = { bundle: bundle.exports, script, cachePath }
