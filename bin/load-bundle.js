// Loads the bundles in dist/ with the compiled code that the build left beside them, which halves start-up.
const { readFileSync, existsSync, statSync } = require('node:fs')
const { createRequire } = require('node:module')
const { join } = require('node:path')
const { Script } = require('node:vm')

const directory = join(__dirname, '..', 'dist')
const requireFromDist = createRequire(join(directory, 'ctl.js'))

// V8 accepts a cache from another release of the same Node, and then crashes. So each build of Node has a
// directory of its own. The program's size tells a distribution's build from the official one.
const { version, platform, arch, execPath } = process
const size = statSync(execPath, { throwIfNoEntry: false })?.size
const cacheDirectory = join(directory, 'code-cache', `${version}-${platform}-${arch}-${size}`)

/** By the path of its cache, each script that has been loaded. */
const scripts = new Map()

/** @param {string} name */
function loadBundle(name) {
  const filename = join(directory, name)
  if (require.cache[filename]) return require.cache[filename].exports
  const cachePath = join(cacheDirectory, `${name}.cache`)
  // The build writes only ASCII, and decoding that as latin1 is a plain copy.
  const source = `(function (module, exports, require, __filename, __dirname) {${readFileSync(filename, 'latin1')}\n})`
  const script = new Script(source, {
    filename,
    cachedData: existsSync(cachePath) ? readFileSync(cachePath) : undefined,
  })
  scripts.set(cachePath, script)
  const bundle = { id: filename, filename, loaded: true, exports: {} }
  // oclif requires the main bundle to find the commands, and must get this one.
  Object.assign(require.cache, { [filename]: bundle })
  script.runInThisContext()(bundle, bundle.exports, requireInBundle, filename, directory)
  return bundle.exports
}

const requireInBundle = Object.assign(
  (/** @type {string} */ id) => (/^\.\/[\w-]+\.js$/.test(id) ? loadBundle(id) : requireFromDist(id)),
  requireFromDist,
)

module.exports = { cacheDirectory, loadBundle, scripts }
