// Preloaded into a measured process: reports its peak resident memory, in kB, on descriptor 3.
const { existsSync, readFileSync, writeSync } = require('node:fs')
const { isMainThread } = require('node:worker_threads')

function peak() {
  // On Linux, maxRSS also counts the parent's memory from before the exec.
  if (!existsSync('/proc/self/status')) return process.resourceUsage().maxRSS
  return /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
}

if (isMainThread) process.on('exit', () => writeSync(3, `${peak()}`))
