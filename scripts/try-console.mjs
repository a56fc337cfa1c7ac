// Opens the console of an installed ctl in Chromium, and finds an account. Usage: try-console.mjs PATH_TO_CTL
import { spawn } from 'node:child_process'
import { existsSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { chromium } from 'playwright-core'

const executablePath = '/usr/bin/chromium'
const ctl = spawn(process.execPath, [`${process.argv[2]}`, 'console'], {
  stdio: ['ignore', 'pipe', 'ignore'],
  timeout: 120_000,
})
try {
  let link
  for await (link of createInterface(ctl.stdout)) if (link.startsWith('http')) break
  if (!link?.startsWith('http')) throw new Error('`ctl console` printed no link.')
  if (!existsSync(executablePath)) throw new Error('Install the Debian package chromium.')
  const browser = await chromium.launch({
    executablePath,
    args: ['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  })
  try {
    const page = await browser.newPage()
    await page.goto(link)
    await page.locator('.chart canvas').waitFor()
    await page.getByRole('link', { name: 'Accounts' }).click()
    await page.getByRole('link', { name: 'zoë@localhost' }).waitFor()
  } finally {
    await browser.close()
  }
} finally {
  ctl.kill()
}
