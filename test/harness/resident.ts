// Starting a process takes most of a short command's time, so these stay and run many.
import { fork } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { resolve } from 'node:path'
import { atCleanup } from './cleanup'

const idle = []

function startResident() {
  const child = fork(resolve('test/harness/resident-process.cjs'), {
    env: {},
    execArgv: [],
    silent: true,
    serialization: 'advanced',
  })
  const closed = once(child, 'close')
  atCleanup(() => {
    idle.length = 0
    child.kill('SIGKILL')
    return closed
  })
  return child
}

/** What the stream gives up to the mark and its exit code, or up to its end. */
function readUntil(stream, endMark) {
  const chunks = []
  return new Promise((done) => {
    let tail = ''
    function finish() {
      stream.off('data', onData).off('end', finish)
      done(Buffer.concat(chunks).toString().split(endMark))
    }
    function onData(chunk) {
      chunks.push(chunk)
      tail = (tail + chunk.subarray(-100).toString('latin1')).slice(-100)
      if (tail.includes(endMark) && tail.endsWith('\n')) finish()
    }
    stream.on('data', onData).on('end', finish)
  })
}

/** Calls that overlap get a process each. */
export async function runInResident(argv, { cwd, env, input }) {
  const child = idle.pop() ?? startResident()
  const endMark = randomUUID()
  child.send({ argv, cwd, env, input, endMark })
  const [[stdout, exit], [stderr]] = await Promise.all([
    readUntil(child.stdout, endMark),
    readUntil(child.stderr, endMark),
  ])
  if (exit === undefined) throw new Error(`ctl ${argv.join(' ')} ended its process\n${stdout}${stderr}`)
  idle.push(child)
  return [Number(exit), stdout, stderr]
}
