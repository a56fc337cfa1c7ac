// Runs one command line after another in the built ctl. See resident.ts.
const { Readable } = require('node:stream')
const { main } = require('../../bin/load-bundle.js').loadBundle('ctl.js')

process.on('message', ({ argv, cwd, env, input, endMark }) => {
  process.chdir(cwd)
  for (const name of Object.keys(process.env)) delete process.env[name]
  Object.assign(process.env, env)
  Object.defineProperty(process, 'stdin', {
    value: Readable.from(input?.length ? [Buffer.from(input)] : []),
    configurable: true,
  })
  process.stdout.removeAllListeners('error')

  // A command is over when a process would end, so one that leaves a socket open hangs here too.
  process.channel.unref()
  process.once('beforeExit', () => {
    process.channel.ref()
    for (const stream of [process.stdout, process.stderr])
      stream.write(`${endMark}${process.exitCode ?? 0}\n`)
    process.exitCode = undefined
  })
  main(argv)
})
