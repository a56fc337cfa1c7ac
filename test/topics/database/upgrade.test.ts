import { expect, test } from 'vitest'
import { inOrderOfCreation } from '../../../src/backends/sql/layouts/ddl'
import { createDatabase } from '../../harness/databases'
import { listen } from '../../harness/http'
import { expectMeaningKept, fillAs, rowsOf, shapeOf } from '../../harness/old-databases'
import { Operator } from '../../harness/operator'
import { startNode } from '../../harness/stand-in-node'
import { onEachDatabase } from '../../harness/suites'

const upgrade = 'database upgrade --to 6.8.0 --domain old.test'

/** What people have done by hand, with MongooseIM's scripts or without, and stopped halfway. */
const halfDone = {
  postgres: [
    [
      '3.3.0',
      'ALTER TABLE mam_muc_message ADD sender_id INT',
      'CREATE INDEX by_hand ON mam_muc_message (sender_id)',
      'ALTER INDEX by_hand RENAME TO i_mam_muc_message_sender_id',
    ],
    [
      '4.2.0',
      'ALTER TABLE last ADD server varchar(250)',
      'ALTER TABLE users ADD server varchar(250)',
      "UPDATE users SET server = 'old.test'",
      'ALTER TABLE rosterusers DROP type, ALTER server TYPE varchar(250)',
      'ALTER TABLE inbox ALTER archive DROP DEFAULT',
      "ALTER TABLE inbox ALTER archive TYPE varchar(64) USING CASE WHEN archive THEN 'archive' ELSE 'inbox' END",
      'CREATE INDEX i_muc_light_blocking_su ON muc_light_blocking (lserver, luser)',
      "UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'i_muc_light_blocking_su'::regclass",
    ],
    [
      '5.1.0',
      'ALTER TABLE domain_settings ALTER enabled DROP DEFAULT',
      'ALTER TABLE domain_settings ALTER enabled TYPE smallint USING enabled::int',
      'DROP INDEX i_rosteru_server_user_jid',
    ],
  ],
  mysql: [
    ['3.3.0', 'ALTER TABLE mam_muc_message ADD sender_id INT UNSIGNED NOT NULL'],
    [
      '4.2.0',
      'ALTER TABLE last ADD server varchar(250) NOT NULL',
      'ALTER TABLE users ADD server varchar(250), DROP PRIMARY KEY',
      'ALTER TABLE rosterusers DROP server',
      'UPDATE inbox SET archive = 0 WHERE archive IS NULL',
      'ALTER TABLE inbox CHANGE archive box varchar(64) NOT NULL',
    ],
    [
      '5.0.0',
      'ALTER TABLE smart_markers ADD luser varbinary(1023) NOT NULL',
      'DROP INDEX i_rosteru_server_user_jid ON rosterusers',
    ],
  ],
}

onEachDatabase(
  'database upgrade',
  (newDatabase, kind) => {
    async function old(version, ...statements) {
      const database = await fillAs(await newDatabase(version), version)
      const before = await rowsOf(database)
      for (const statement of statements) await database.query(statement)
      return { database, before, operator: new Operator({ CTL_DATABASE: database.url }) }
    }
    const stateOf = async (database) => [await shapeOf(database), await rowsOf(database)]

    test.each(halfDone[kind])('completes what was begun by hand on %s', async (version, ...statements) => {
      const { database, before, operator } = await old(version, ...statements)
      await operator.ask(`${upgrade} --yes`)
      expect(await shapeOf(database)).toEqual(await shapeOf(await newDatabase('6.8.0')))
      await expectMeaningKept(database, before)
    })

    test('names all that would stop it, and changes nothing', async () => {
      const { database, operator } = await old(
        '4.2.0',
        'CREATE TABLE profiles (username varchar(250), FOREIGN KEY (username) REFERENCES users (username))'.concat(
          kind === 'mysql' ? ' CHARACTER SET utf8mb4' : '',
        ),
        ...(kind === 'mysql'
          ? [
              "INSERT INTO rostergroups VALUES ('zoë', 'bob@old.test', 'wörk')",
              `INSERT INTO rostergroups VALUES ('zoë', 'x', '${'g'.repeat(251)}')`,
              "INSERT INTO muc_room_aff VALUES (77, 'a', 'b', '', 1)",
            ]
          : [
              `INSERT INTO private_storage VALUES ('zoë', '${'n'.repeat(251)}', '')`,
              'CREATE VIEW archived AS SELECT luser FROM inbox WHERE archive',
            ]),
      )
      const state = await stateOf(database)
      const causes = [
        'profiles has a foreign key to users',
        ...(kind === 'mysql'
          ? [
              'takes for the same, such as (zoë, bob@old.test,',
              'grp does not fit',
              'belong to nothing in muc_rooms',
            ]
          : ['namespace does not fit', 'The view archived reads inbox.archive']),
      ]
      for (const [flags, cause] of [
        ['', 'Give it with --domain'],
        [' --domain odl.test', 'rows of old.test'],
      ]) {
        const { exit, code, message } = await operator.run(`database upgrade --to 6.8.0 --yes${flags}`)
        expect([exit, code]).toEqual([1, 'upgrade_blocked'])
        for (const each of [cause, ...causes]) expect(message).toContain(each)
      }
      const { exit, result } = await operator.run(`${upgrade} --dryRun`)
      expect([exit, result.obstacles.length]).toEqual([1, causes.length])
      expect(await stateOf(database)).toEqual(state)
    })

    test("refuses a node in two clusters, a script's unedited localhost, a downgrade, and a release it does not know", async () => {
      const twice = await old(
        '6.2.0',
        "INSERT INTO discovery_nodes VALUES ('one', 'n1', 1, '', 1), ('other', 'n1', 1, '', 1)",
      )
      expect((await twice.operator.run(`${upgrade} --yes`)).message).toContain(
        'discovery_nodes has different rows',
      )
      for (const [to, code] of [
        ['6.1.0', 'downgrade'],
        ['7.0.0', 'unknown_release'],
      ])
        expect((await twice.operator.run(`database upgrade --to ${to} --yes`)).code).toBe(code)

      const { operator } = await old('4.2.0', "ALTER TABLE users ADD server varchar(250) DEFAULT 'localhost'")
      expect((await operator.run(`${upgrade} --yes`)).message).toContain('users has rows of localhost')
      expect((await operator.run('database upgrade --to 4.2.0 --yes')).code).toBe('downgrade')
      expect(
        (await operator.run(['database', 'upgrade', '--to', '6.8.0', '--domain', "a'b", '--yes'])).code,
      ).toBe('invalid_domain')
    })

    test("its plan is SQL that does the same, and it leaves the operator's own things", async () => {
      const own = [
        'CREATE TABLE mine (a int)',
        'CREATE INDEX mine_too ON users (created_at)',
        'ALTER TABLE last ADD note int',
      ]
      const [byHand, byCtl] = [
        await old('4.2.0', ...own, 'DELETE FROM rostergroups'),
        await old('4.2.0', ...own),
      ]
      const state = await stateOf(byHand.database)
      expect((await byHand.operator.run(upgrade)).stderr).toContain('Give --yes')
      const { stdout } = await byHand.operator.run(`${upgrade} --dryRun --output plain`)
      expect(await stateOf(byHand.database)).toEqual(state)
      expect(stdout).toMatch(
        /-- users \(.*\d kB\): Add the column server.\n-- Locks the table for a moment.\nALTER TABLE/,
      )
      expect(stdout).toMatch(/STOP EVERY NODE.*Locks the table until it is done. Rewrites it./s)
      for (const statement of stdout.match(/^[A-Z].*/gm)) await byHand.database.query(statement)

      await byCtl.operator.ask(`${upgrade} --yes`)
      expect(await shapeOf(byHand.database)).toEqual(await shapeOf(byCtl.database))
      expect((await byCtl.operator.ask('database check')).databases[0]).toMatchObject({
        exact: true,
        own: ['column last.note', 'index mine_too on users', 'table mine'],
      })
    })

    test('does only what the old server can live with while a node answers', async () => {
      const { database, before, operator } = await old('3.3.0')
      // A node of that age has a REST API, and no GraphQL.
      const node = `--nodeUrl a@localhost=${await listen((_request, response) => response.writeHead(404).end())}`
      const state = await stateOf(database)
      expect((await operator.run(`${upgrade} --yes ${node}`)).code).toBe('node_running')
      expect(await stateOf(database)).toEqual(state)

      expect(await operator.ask(`${upgrade} --yes --liveOnly ${node}`)).toMatchObject({ complete: false })
      // Each row once more, as the old server would write it.
      for (const [table] of inOrderOfCreation(database.layout).reverse())
        await database.query(`DELETE FROM ${kind === 'mysql' ? table : `"${table}"`}`)
      await database.query(
        kind === 'mysql' ? 'TRUNCATE mam_server_user' : 'TRUNCATE mam_server_user RESTART IDENTITY',
      )
      await fillAs(database, '3.3.0', { withDuplicates: false })
      if (kind === 'postgres')
        await database.query(
          "INSERT INTO last (username, seconds, state) VALUES ('zoë', 1, '') ON CONFLICT (username) DO UPDATE SET seconds = 1",
        )
      await operator.ask(`${upgrade} --yes`)
      expect(await shapeOf(database)).toEqual(await shapeOf(await newDatabase('6.8.0')))
      await expectMeaningKept(database, before)
    })

    test('from 6.2.0 it runs beside the nodes, and says what is left', async () => {
      const { operator } = await old('6.2.0')
      const { left, complete } = await operator.ask(
        `${upgrade} --yes --nodeUrl a@localhost=${(await startNode()).url}`,
      )
      expect([complete, left]).toEqual([
        false,
        expect.arrayContaining(['mam_message: Take the default off is_groupchat']),
      ])
      expect((await operator.ask('database check --version 6.8.0')).ok).toBe(true)
    })
  },
  ['postgres', 'mysql'],
)

test('SQLite is not upgraded', async () => {
  const operator = new Operator({ CTL_DATABASE: (await createDatabase('sqlite', '4.2.0')).url })
  expect((await operator.run(`${upgrade} --yes`)).code).toBe('unsupported_database')
})
