// The bundle is compiled as a plain script, where `import()` does not work. Plugins are ES modules.
module.exports = (/** @type {string} */ url) => import(url)
