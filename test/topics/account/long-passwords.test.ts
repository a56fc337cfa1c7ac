import { expect, test } from 'vitest'
import { minimalToml, onEachDatabase, operatorOf } from '../../harness/suites'

const [long, longest] = ['é'.repeat(512), `${'é'.repeat(511)}a`]
const warned = ({ exit, stderr }) => {
  expect(exit).toBe(0)
  expect(stderr).not.toContain('éé')
  return [...stderr.matchAll(/password of (\w+)@localhost has 1,024 bytes or more/g)].map(([, user]) => user)
}

onEachDatabase('a password of 1,024 bytes', (newDatabase) => {
  test('gets a warning wherever it is stored or hashed', async () => {
    const database = await newDatabase()
    const operator = operatorOf(database, `${minimalToml}[auth.password]\nscram_iterations = 10`)
    const run = async (words, input) => warned(await operator.run(`account ${words}`, { input }))
    expect(await run('registerUser --domain localhost --username a --passwordStdin', long)).toEqual(['a'])
    expect(await run('registerUser --domain localhost --username b --passwordStdin', longest)).toEqual([])
    expect(await run('changeUserPassword --user b@localhost --passwordStdin', long)).toEqual(['b'])

    const file = `a,localhost,${long}\nc,localhost,${long}\nd,localhost,${longest}\n`
    expect(await run('importUsers --filename - --dryRun', file)).toEqual(['c'])
    expect(await run('importUsers --filename -', file)).toEqual(['c'])

    await database.insert('users', [
      { username: 'e', server: 'localhost', password: long },
      { username: 'f', server: 'localhost', password: longest },
    ])
    expect(await run('hashPasswords --dryRun')).toEqual(['e'])
    expect(await run('hashPasswords --yes')).toEqual(['e'])
  })
})
