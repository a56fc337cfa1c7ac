import { readFileSync } from 'node:fs'

const axeSource = readFileSync('node_modules/axe-core/axe.min.js', 'utf8')

/** Somebody at the console. `faults` gathers script errors, breaches of the policy, and requests to elsewhere. */
export class ConsolePage {
  faults = []
  /** The codes of the API's refusals. */
  refusals = []

  static async open(browser, origin, login, options = {}) {
    const context = await browser.newContext({ reducedMotion: 'reduce', ...options })
    context.setDefaultTimeout(60_000)
    const user = new ConsolePage(await context.newPage(), origin)
    if (login) await user.logIn(login)
    return user
  }

  constructor(page, origin) {
    Object.assign(this, { page, origin, dialog: page.getByRole('dialog'), main: page.getByRole('main') })
    page.on('pageerror', (error) => this.faults.push(error.message))
    page.on('dialog', (dialog) => this.faults.push(dialog.type()) && dialog.accept())
    page.on(
      'console',
      (message) => /Content Security|Trusted/.test(message.text()) && this.faults.push(message.text()),
    )
    page.on(
      'request',
      (request) => request.url().includes(new URL(origin).host) || this.faults.push(request.url()),
    )
    page.on(
      'response',
      (response) => response.status() === 401 && this.refusals.push(response.request().postData()),
    )
  }

  async logIn(login) {
    const [, user, password] = /^(.*?):(.*)$/.exec(login)
    await this.page.goto(`${this.origin}/console`)
    await this.fill({ User: user, 'Password or token': password })
    await this.press('Log in')
    await this.page.getByRole('heading', { name: 'Overview' }).waitFor()
    await this.settled()
  }

  async visit(path) {
    await this.page.goto(`${this.origin}/console${path}`)
    await this.page.locator('h1').waitFor()
    await this.settled()
  }

  /** As a link does, without loading the page again. */
  async move(path) {
    await this.page.evaluate((to) => history.pushState(null, '', to), `/console${path}`)
    await this.settled()
  }

  /** Nothing is loading, in two frames in a row. */
  settled() {
    return this.page.evaluate(async () => {
      for (let calm = 0; calm < 2; ) {
        await new Promise((resolve) => setTimeout(resolve, 30))
        calm = document.querySelector('[aria-busy=true], [aria-disabled=true]') ? 0 : calm + 1
      }
    })
  }

  async scope() {
    return (await this.dialog.count()) > 0 ? this.dialog : this.page
  }

  async press(name) {
    await (await this.scope()).getByRole('button', { name, exact: true }).click()
  }

  follow(name) {
    return this.page.getByRole('link', { name, exact: true }).first().click()
  }

  async fill(values) {
    for (const [label, value] of Object.entries(values))
      await (await this.scope()).getByLabel(label, { exact: true }).fill(value)
  }

  see(text) {
    return this.page.getByText(text).first().waitFor()
  }

  /** The text of a card, once it has loaded. */
  async card(name) {
    const card = this.page.getByRole('region', { name, exact: true })
    await card.waitFor()
    await this.settled()
    return card.innerText()
  }

  async dryRun() {
    await this.dialog.locator('.dry-run > p[role=status]').waitFor()
    return this.card('Dry run')
  }

  typeToConfirm(name) {
    return this.dialog.getByLabel('To confirm').fill(name)
  }

  /** Presses the dialog's button, and gives what it then reports. */
  async finish(verb) {
    await this.press(verb)
    return this.outcome()
  }

  async outcome() {
    const text = await this.dialog.locator('.outcome').innerText()
    await this.press('Close')
    return text
  }

  names(role, within = this.main) {
    return within.getByRole(role).evaluateAll((all) => all.map((each) => each.ariaLabel ?? each.textContent))
  }

  sections() {
    return this.names('link', this.page.getByRole('navigation', { name: 'Sections' }))
  }

  /** What axe finds serious, and whether the page is wider than the window. */
  async barriers() {
    await this.settled()
    if (!(await this.page.evaluate('Boolean(window.axe)'))) await this.page.evaluate(axeSource)
    return this.page.evaluate(async () => [
      ...(await axe.run({ resultTypes: ['violations'], preload: false })).violations
        .filter(({ impact }) => impact === 'serious' || impact === 'critical')
        .map(({ id, nodes }) => `${location.pathname} ${id}: ${nodes[0].html}`),
      ...(document.documentElement.scrollWidth > innerWidth ? [`${location.pathname} is too wide`] : []),
    ])
  }
}
