import { relative } from 'node:path'
import fc from 'fast-check'
import { afterAll, expect } from 'vitest'
import { cleanUp } from './cleanup'
import { Operator } from './operator'

fc.configureGlobal({ seed: 5222, numRuns: 500 })
afterAll(cleanUp)
// In the other folders, how the process starts and ends is a part of the subject.
Operator.reusesProcess = /^(topics|deployment|formats|backends\/(ldap|cassandra|elasticsearch))\//.test(
  relative('test', expect.getState().testPath),
)
