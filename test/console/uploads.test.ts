import { expect, test } from 'vitest'
import { launchBrowser } from '../harness/browser'
import { MARKUP } from '../harness/console-deployment'
import { ConsolePage } from '../harness/console-page'
import { http, upload } from '../harness/http'
import { Operator } from '../harness/operator'
import { available } from '../harness/suites'

test.skipIf(!available.browser)('uploads are checked, listed and removed, and never run', async () => {
  const operator = Object.assign(new Operator(), { reusesProcess: true })
  const { origin } = await operator.serve()
  async function put(filename, contentType, body) {
    const flags = Object.entries({
      filename,
      contentType,
      domain: 'localhost',
      size: `${body.length}`,
      timeout: '60',
    })
    const slot = await operator.ask([
      'httpUpload',
      'getUrl',
      ...flags.flatMap(([name, value]) => [`--${name}`, value]),
    ])
    await upload(slot, body)
    return slot.getUrl
  }
  const page = await put(`${MARKUP}.html`, 'text/html', '<script>alert(1)</script>')
  const script = await put('script.js', 'text/javascript', 'alert(1)')
  const last = await put('note.txt', 'text/plain', 'hello')
  const user = await ConsolePage.open(await launchBrowser(), origin, 'admin:secret')
  await user.visit('/uploads')
  await user.press('Run the checks')
  await user.see('No problem found')
  expect(await user.barriers()).toEqual([])

  const saved = user.page.waitForEvent('download')
  await user.follow(`${MARKUP}.html`)
  expect((await saved).url()).toBe(page)
  expect(await user.page.evaluate(`import('${script}').then(() => 'ran', () => 'refused')`)).toBe('refused')

  await user.press(`Remove ${MARKUP}.html`)
  expect([await user.dryRun(), (await http(page)).status]).toEqual([
    expect.stringContaining(`Would delete ${MARKUP}.html (25 B)`),
    200,
  ])
  await user.typeToConfirm(`${MARKUP}.html`)
  await user.finish('Remove the file')

  await user.press('Remove by link')
  await user.fill({ "The file's link": script })
  await user.typeToConfirm('localhost')
  expect(await user.finish('Remove the file')).toBe('Deleted script.js.')
  expect((await http(last)).status).toBe(200)

  await user.press('Purge')
  await user.fill({
    'Delete files from before': await user.dialog.locator('[type=date]').getAttribute('max'),
  })
  await user.see('Would delete 1 upload (5 B)')
  await user.typeToConfirm('localhost')
  await user.finish('Delete the files')
  await user.see('No uploads')
  expect(await Promise.all([page, script, last].map(async (url) => (await http(url)).status))).toEqual([
    404, 404, 404,
  ])
  expect(user.faults).toEqual([])
})
