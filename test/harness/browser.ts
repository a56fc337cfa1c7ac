import { atCleanup } from './cleanup'
import { findProgram } from './processes'

const offline = [
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--disable-quic',
  '--no-proxy-server',
]

/** A page of Chromium, which reaches only loopback, logged in as the admin. */
export async function openInBrowser(url, onRequest = () => {}) {
  const { chromium } = await import('playwright-core')
  const browser = await chromium.launch({ executablePath: findProgram('chromium'), args: offline })
  atCleanup(() => browser.close())
  const context = await browser.newContext({ httpCredentials: { username: 'admin', password: 'secret' } })
  const page = await context.newPage()
  page.on('request', onRequest)
  await page.goto(url)
  return page
}
