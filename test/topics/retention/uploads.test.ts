import { randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { createBucket, uploadToml } from '../../harness/buckets'
import { http, upload } from '../../harness/http'
import { Operator } from '../../harness/operator'
import { APPLY, omissionsOf, PLAN, writePolicy } from '../../harness/retention'
import { available } from '../../harness/suites'

test.skipIf(!available.swift)(
  'uploads on Swift go page by page, at the longest age of those who share them',
  async () => {
    const bucket = await createBucket()
    const operator = new Operator().configure(
      uploadToml(bucket.url).replace('"localhost"', '"localhost", "other.test"'),
    )
    const slots = Array.from(
      { length: 7 },
      (_, index) => `${randomBytes(32).toString('hex')}/file ${index}.txt`,
    )
    for (const key of [...slots, 'backups/db.gz']) await bucket.put(key, 'twelve bytes')
    await sleep(2100)
    async function run(command, toml) {
      writePolicy(operator, toml)
      const { exit, result } = await operator.run(`${command} --batchSize 3`)
      return [exit, result.objects, result.bytes, omissionsOf(result), (await bucket.objects()).length]
    }
    const second = '[default]\nuploads = "1s"\n'
    const spared = (code) => [1, 0, 0, [`uploads ${bucket.url}/ ${code} 7`], 8]

    expect(await run(APPLY, '[default]\nuploads = "1h"')).toEqual([0, 0, 0, [], 8])
    expect(await run(APPLY, `${second}[domains."other.test"]\nuploads = "1h"`)).toEqual(
      spared('shared_upload_store'),
    )
    expect(await run(APPLY, '[domains.localhost]\nuploads = "1s"')).toEqual(spared('shared_upload_store'))
    expect(await run(APPLY, `${second}[domains."closed.test"]\nserved = false\nuploads = "forever"`)).toEqual(
      spared('shared_upload_store'),
    )
    expect(await run(APPLY, `${second}[hold]\nunchecked = ["bob@localhost"]`)).toEqual(
      spared('uploads_on_hold'),
    )
    expect(await run(PLAN, second)).toEqual([0, 7, 84, [], 8])
    expect(await run(APPLY, second)).toEqual([0, 7, 84, [], 1])
    expect(await bucket.objects()).toEqual(['backups/db.gz'])
  },
)

test('uploads in the built-in store go too', async () => {
  const operator = new Operator()
  await operator.serve()
  const slot = await operator.ask(
    'httpUpload getUrl --domain localhost --filename a.txt --size 4 --timeout 60',
  )
  await upload(slot, 'text')
  expect((await http(slot.getUrl)).status).toBe(200)
  await sleep(1100)
  writePolicy(operator, '[default]\nuploads = "1s"')
  expect(await operator.ask(APPLY)).toMatchObject({ objects: 1, bytes: 4 })
  expect((await http(slot.getUrl)).status).toBe(404)
})
