import { atCleanup } from './cleanup'
import { findProgram } from './processes'

const offline = [
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--disable-quic',
  '--no-proxy-server',
]

/** Chromium, which reaches only loopback. */
export async function launchBrowser() {
  const { chromium } = await import('playwright-core')
  const browser = await chromium.launch({ executablePath: findProgram('chromium'), args: offline })
  atCleanup(() => browser.close())
  return browser
}

/** A page that is logged in as the admin. */
export async function openInBrowser(url, onRequest = () => {}) {
  const browser = await launchBrowser()
  const context = await browser.newContext({ httpCredentials: { username: 'admin', password: 'secret' } })
  const page = await context.newPage()
  page.on('request', onRequest)
  await page.goto(url)
  return page
}
