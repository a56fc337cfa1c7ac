import { test } from 'vitest'
import { fixtureLines } from './harness/fixtures'
import { replay } from './harness/recorded-calls'
import { onEachDatabase, operatorOf } from './harness/suites'

const calls = fixtureLines('recorded/cli.jsonl')

onEachDatabase('the recorded mongooseimctl calls', (newDatabase) => {
  test('match, in order, from an empty database', { timeout: 400_000 }, async () => {
    const operator = operatorOf(await newDatabase())
    for (const call of calls) await replay(operator, call)
  })
})
