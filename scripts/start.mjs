import './ensure-built.mjs'
import { createRequire } from 'node:module'

// npm runs scripts in the package's directory, but file arguments are relative to the user's.
process.chdir(process.env.INIT_CWD ?? '.')
createRequire(import.meta.url)('../bin/ctl')
