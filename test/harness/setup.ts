import fc from 'fast-check'
import { afterAll } from 'vitest'
import { cleanUp } from './cleanup'

fc.configureGlobal({ seed: 5222, numRuns: 500 })
afterAll(cleanUp)
