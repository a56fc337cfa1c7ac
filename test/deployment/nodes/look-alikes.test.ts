import { expect, test } from 'vitest'
import { startCluster } from '../../harness/stand-in-cluster'
import { onEachDatabase, operatorOf, recordedToml } from '../../harness/suites'

onEachDatabase(
  'names that differ by an accent',
  (newDatabase) => {
    async function deployment(toml) {
      const database = await (await newDatabase()).load()
      const cluster = await startCluster(database)
      const operator = operatorOf(database, toml)
      return { database, cluster, run: (argv) => operator.run(`${argv} ${cluster.flags}`) }
    }

    test('erasing zoe spares zoë, as its dry run says', async () => {
      const { database, cluster, run } = await deployment()
      const before = await database.dump()
      await database.insert('mam_server_user', [{ server: 'localhost', user_name: 'zoe' }])
      const planned = await run('gdpr erase --user zoe@localhost --dropArchiveId --dryRun')
      const done = await run('gdpr erase --user zoe@localhost --dropArchiveId --yes')
      expect(done.result.removed).toEqual([{ table: 'mam_server_user', rows: 1 }])
      expect([planned.result.removed, planned.stderr]).toEqual([done.result.removed, done.stderr])
      expect(done.stderr).toContain('would take zoe@localhost for zoë@localhost')
      expect([await database.dump(), cluster.changes()]).toEqual([before, []])
    })

    test('a change that only a node can make is refused', async () => {
      const { cluster, run } = await deployment(
        recordedToml.replace('[auth.rdbms]', '[auth.rdbms]\n[auth.internal]'),
      )
      for (const argv of [
        'account removeUser --user zoe@localhost',
        'account banUser --user zoe@localhost --reason x',
        'account changeUserPassword --user zoe@localhost --newPassword x',
        'gdpr erase --user zoe@localhost --yes',
        'roster deleteContact --user alice@localhost --contact zoe@localhost',
        'roster addContacts --user alice@localhost --contacts [{"jid":"zoe@localhost"}]',
      ])
        expect(await run(argv), argv).toMatchObject({ exit: 1, code: 'ambiguous_name' })
      expect(cluster.changes()).toEqual([])
      expect((await run('roster deleteContact --user alice@localhost --contact zoë@localhost')).exit).toBe(0)
    })

    test('a node is not asked to change a domain that it would take for another', async () => {
      const { database, cluster, run } = await deployment()
      const before = await database.dump()
      for (const argv of [
        'domain disableDomain --domain exämple.test',
        'domain removeDomain --domain exämple.test --hostType dynamic',
      ])
        expect((await run(argv)).code).toBe('not_found')
      expect([await database.dump(), cluster.changes()]).toEqual([before, []])
    })
  },
  ['mysql'],
)
