import { expect, test } from 'vitest'
import { post } from '../../harness/http'
import { onEachDatabase, operatorOf } from '../../harness/suites'

onEachDatabase('checkUser', (newDatabase) => {
  test('questions that arrive together each get their own answer', async () => {
    const database = await newDatabase()
    const stored = ['ann@a.test', 'bob@b.test', 'zoë@a.test', 'null@a.test', '{a,b}@a.test', 'a\\20b@b.test']
    await database.insert(
      'users',
      stored.map((jid) => ({ username: jid.split('@')[0], server: jid.split('@')[1], password: 'x' })),
    )
    const { url } = await operatorOf(
      database,
      '[general]\nhosts = ["a.test", "b.test"]\n[auth.rdbms]\n',
    ).serve()
    const asked = [
      ...stored,
      'ann@b.test',
      'bob@a.test',
      'zoe@a.test',
      '名前@a.test',
      '{a@a.test',
      'a20b@b.test',
    ]
    const fields = asked.map((jid, n) => `u${n}: checkUser(user: ${JSON.stringify(jid)}) { exist }`)
    const answers = await Promise.all(
      [1, 2, 3, 4, 5].map(() => post(url, `{ account { ${fields.join(' ')} } }`)),
    )
    for (const { json } of answers)
      expect(Object.values(json.data.account).map(({ exist }) => exist)).toEqual(
        asked.map((jid) => stored.includes(jid)),
      )
  })
})
