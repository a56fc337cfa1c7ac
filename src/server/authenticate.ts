import { createHmac, randomBytes } from 'node:crypto'
import { findAdminHash } from '../backends/sql/domains'
import type { Caller } from '../deployment/call'
import type { Deployment } from '../deployment/deployment'
import { tryParseJid } from '../formats/xmpp/jid'
import { verifyPassword } from '../formats/xmpp/passwords'
import { RequestRefused } from '../plane/request-errors'
import { type Credentials, splitCredentials } from '../support/credentials'
import { sameSecret } from '../support/secrets'
import { callerOf, hasExpired, isTokenOf } from '../topics/login/login'
import { Lane } from './lane'
import type { Logins } from './logins'
import { Throttle } from './throttle'

export class WrongCredentials extends RequestRefused {
  /** Only a login that could exist is named: anything else may be a password in the wrong field. */
  constructor(
    readonly login: string | undefined,
    message = 'The provided credentials are wrong',
  ) {
    super(401, [{ message, extensions: { code: 'wrong_credentials' } }])
  }
}

export class Authenticator {
  private readonly throttle = new Throttle()
  /** Guesses at many domains' logins together must not fill the thread pool. */
  private readonly hashing = new Lane()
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
    return this.logIn(given, ip)
  }

  async logIn(given: Credentials, ip: string | undefined): Promise<Caller> {
    const builtIn = this.claimOf(given.username)
    const named = builtIn ? undefined : this.logins.named?.find(given.username)
    const claimed = builtIn ?? (named && callerOf(named))
    const isRight = async () =>
      named
        ? isTokenOf(named, given.password)
        : builtIn !== undefined && this.isProven(builtIn, given.password)
    if (!(await this.throttle.check(`${ip} ${claimed?.name ?? ''}`, given.password, isRight)) || !claimed)
      throw new WrongCredentials(claimed?.name)
    // The verdict may be that of an earlier request, and the file may have changed during the wait for it.
    if (named && (!isTokenOf(named, given.password) || named !== this.logins.named?.find(named.name)))
      return this.logIn(given, ip)
    if (named && hasExpired(named))
      throw new WrongCredentials(named.name, `The login ${named.name} has expired`)
    return claimed
  }

  /** The login of that name as it is now, with what is stored of its password. Undefined if it cannot be used. */
  async standingOf(name: string): Promise<{ caller: Caller; stored: string } | undefined> {
    const caller = this.claimOf(name)
    if (!caller) {
      const named = this.logins.named?.find(name)
      return named && !hasExpired(named) ? { caller: callerOf(named), stored: named.tokenHash } : undefined
    }
    const stored =
      caller.role === 'domainAdmin'
        ? await this.hashOfDomain(caller.domain)
        : (caller.role === 'admin' ? this.logins.admin : this.logins.monitor)?.password
    return stored === undefined ? undefined : { caller, stored }
  }

  private async hashOfDomain(domain: string): Promise<string | undefined> {
    return this.deployment.hasDatabase() ? findAdminHash(await this.deployment.database(), domain) : undefined
  }

  private claimOf(username: string): Caller | undefined {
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
    const hash = await this.hashOfDomain(domain)
    if (hash === undefined) return false
    const fingerprint = createHmac('sha256', this.key).update(`${hash}\0${password}`).digest('hex')
    if (sameSecret(fingerprint, this.proven.get(domain) ?? '')) return true
    const stored = { password: '', pass_details: hash }
    if ((await this.hashing.run(() => verifyPassword(password, stored))) !== true) return false
    this.proven.set(domain, fingerprint)
    return true
  }
}
