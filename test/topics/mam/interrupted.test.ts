import { describe, expect, test } from 'vitest'
import { decodePayload } from '../../../src/formats/archive/payload'
import { childOf, textOf } from '../../../src/formats/xmpp/element'
import { addOwners, idAt, oldRoomRows } from '../../harness/archives'
import { Operator } from '../../harness/operator'
import { waitFor } from '../../harness/processes'
import { relayTo } from '../../harness/relay'
import { element, encodings, groupchat } from '../../harness/stanzas'
import { onEachDatabase } from '../../harness/suites'

const rows = oldRoomRows(40_000)
const bodyOf = ({ message }) => textOf(childOf(decodePayload(message), 'body'))
const numbers = (from, to) => Array.from({ length: to - from }, (_, n) => `${from + n}`)

onEachDatabase('a job', (newDatabase, kind) => {
  describe.each(kind === 'sqlite' ? ['SIGKILL'] : ['SIGKILL', 'a dropped connection'])(
    'stopped by %s',
    (how) => {
      /** Stops the command once `done` counts some rows, writes a message meanwhile, and runs it again. */
      async function interrupt(command, count, done) {
        const database = await newDatabase('3.3.0')
        await addOwners(database, 'r1@muc.test', 'r2@muc.test', 'r3@muc.test')
        await database.insert('mam_muc_message', rows.slice(0, count))
        await database.query('ALTER TABLE mam_muc_message ADD COLUMN sender_id INTEGER')
        const operator = new Operator({ CTL_DATABASE: database.url })
        const relay = how === 'SIGKILL' ? undefined : await relayTo(database.url)

        const run = operator.start(`${command} --yes --retryFor 300ms`, {
          env: relay && { CTL_DATABASE: relay.url },
        })
        await waitFor('the first step', () => done(database))
        relay?.cut()
        expect(await (relay ? run.finished : run.kill())).toMatchObject(
          relay ? { exit: 3, code: 'database_unreachable' } : { exit: null },
        )

        const again = operator.ask(`${command} --yes`)
        const message = encodings.legacy(groupchat('late@example.com', element('body', {}, 'meanwhile')))
        await database.insert('mam_muc_message', [
          { id: idAt('2026-01-01'), room_id: 2, nick_name: '', message, sender_id: 1 },
        ])
        await again
        return database.query(
          'SELECT message, sender_id, user_name FROM mam_muc_message m LEFT JOIN mam_server_user u ON u.id = sender_id ORDER BY m.id',
        )
      }

      test('migrateSenders completes on a second run', async () => {
        const left = await interrupt('mam migrateSenders', 40_000, (database) =>
          database.count('mam_muc_message WHERE sender_id > 0'),
        )
        expect(left.map(({ user_name }) => `${user_name}`)).toEqual([
          ...rows.map((_, n) => `user${n % 7}`),
          'r1',
        ])
        expect(rows.every(({ message }, n) => message.equals(left[n].message))).toBe(true)
      })

      test('purge completes on a second run', async () => {
        const command = 'mam purge --all --before 2020-01-01T00:00:00.000900Z --batchSize 50 --pause 30ms'
        const left = await interrupt(
          command,
          1000,
          async (database) => (await database.count('mam_muc_message')) < 1000,
        )
        expect(left.map(bodyOf)).toEqual([...numbers(900, 1000), 'meanwhile'])
      })

      test('convert completes on a second run', async () => {
        const left = await interrupt('mam convert --to eterm', 8000, async (database) => {
          const [first] = await database.query(
            'SELECT message FROM mam_muc_message WHERE room_id = 1 ORDER BY id LIMIT 1 OFFSET 1',
          )
          return first.message[1] !== 80
        })
        expect(left.map(bodyOf)).toEqual([...numbers(0, 8000), 'meanwhile'])
        expect(left.filter(({ message }) => message[1] !== 104)).toEqual([])
      })
    },
  )
})
