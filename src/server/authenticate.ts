import { createHmac, randomBytes } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Caller } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { unlessTableIsMissing } from '../deployment/hosts'
import { RequestRefused } from '../plane/request-errors'
import { type Credentials, splitCredentials } from '../support/credentials'
import { sameSecret } from '../support/secrets'
import { tryParseJid } from '../xmpp/jid'
import { verifyPassword } from '../xmpp/passwords'
import type { Logins } from './logins'
import { Throttle } from './throttle'

export class WrongCredentials extends RequestRefused {
  /** Only a login that could exist is named: anything else may be a password in the wrong field. */
  constructor(readonly login: string | undefined) {
    super(401, [{ message: 'The provided credentials are wrong', extensions: { code: 'wrong_credentials' } }])
  }
}

export class Authenticator {
  private readonly throttle = new Throttle()
  private readonly key = randomBytes(32)
  /** For each domain, a fingerprint of the last right password together with the hash that it matched. */
  private readonly proven = new Map<string, string>()

  constructor(
    private readonly deployment: Deployment,
    private readonly logins: Logins,
  ) {}

  async identify(header: string | undefined, ip: string | undefined): Promise<Caller> {
    if (!header || !/^basic /i.test(header)) return { role: 'anonymous' }
    const given = splitCredentials(Buffer.from(header.slice('basic '.length), 'base64').toString())
    if (!given) throw RequestRefused.because(401, 'request_error', 'The Authorization header is malformed.')

    const claimed = this.claimOf(given)
    const key = `${ip} ${claimed?.name ?? ''}`
    const delayMs = this.throttle.delayMs(key)
    if (delayMs > 0) await sleep(delayMs)
    if (claimed && (await this.isProven(claimed, given.password))) {
      this.throttle.succeeded(key)
      return claimed
    }
    this.throttle.failed(key)
    throw new WrongCredentials(claimed?.name)
  }

  private claimOf({ username }: Credentials): Caller | undefined {
    if (username === this.logins.admin.username) return { role: 'admin', name: username }
    if (username === this.logins.monitor?.username) return { role: 'monitor', name: username }
    const jid = tryParseJid(username)
    return jid?.user === 'admin'
      ? { role: 'domainAdmin', name: `admin@${jid.domain}`, domain: jid.domain }
      : undefined
  }

  private isProven(claimed: Caller, password: string): boolean | Promise<boolean> {
    if (claimed.role === 'domainAdmin') return this.isDomainPassword(claimed.domain, password)
    const login = claimed.role === 'admin' ? this.logins.admin : this.logins.monitor
    return login !== undefined && sameSecret(password, login.password)
  }

  /** The hash is read for every request, so a change shows at once. PBKDF2 runs only when either side is new. */
  private async isDomainPassword(domain: string, password: string): Promise<boolean> {
    if (!this.deployment.hasDatabase()) return false
    const database = await this.deployment.database()
    const isThis = await database.matching('domain_admins', { domain })
    const row = await unlessTableIsMissing(
      database.query.selectFrom('domain_admins').select('pass_details').where(isThis).executeTakeFirst(),
    )
    if (!row) return false
    const fingerprint = createHmac('sha256', this.key)
      .update(`${row.pass_details}\0${password}`)
      .digest('hex')
    if (sameSecret(fingerprint, this.proven.get(domain) ?? '')) return true
    if ((await verifyPassword(password, { password: '', pass_details: row.pass_details })) !== true)
      return false
    this.proven.set(domain, fingerprint)
    return true
  }
}
