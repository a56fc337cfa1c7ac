// A session is a signed cookie, so that any replica can judge it: `1.NAME.EXPIRY.SIGNATURE`.
import { createHmac, scrypt } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import type { Caller } from '../../deployment/call'
import type { Credentials } from '../../support/credentials'
import { sameSecret } from '../../support/secrets'
import type { Authenticator } from '../authenticate'
import { readCookie, SESSION_SECONDS, sessionEnded } from './cookie'

export const COOKIE_NAME = 'ctl_session'
const VERSION = 1
const COOKIE = new RegExp(`^(${VERSION}\\.([\\w-]+)\\.(\\d+))\\.([\\w-]+)$`)

/** Slow, since whoever has a cookie can try guesses at the secret against it. */
const deriveKey = (secret: string): Promise<Buffer> =>
  new Promise((resolve, reject) =>
    scrypt(secret, `ctl session ${VERSION}`, 32, { N: 2 ** 15, p: 3, maxmem: 2 ** 26 }, (error, key) =>
      error ? reject(error) : resolve(key),
    ),
  )

export class Sessions {
  private key?: Promise<Buffer>

  /** `secret` is the same on every replica. */
  constructor(
    private readonly authenticator: Authenticator,
    private readonly secret: string,
  ) {}

  /** Throws if the credentials are wrong. */
  async open(given: Credentials, ip: string | undefined): Promise<{ caller: Caller; cookie: string }> {
    // Read first, so that a password that is changed meanwhile ends this session too.
    const standing = await this.authenticator.standingOf(given.username)
    const caller = await this.authenticator.logIn(given, ip)
    if (!standing) throw sessionEnded()
    const expiry = Math.floor(Date.now() / 1000) + SESSION_SECONDS
    const claim = `${VERSION}.${Buffer.from(caller.name ?? '').toString('base64url')}.${expiry}`
    return { caller, cookie: `${claim}.${await this.sign(claim, standing.stored)}` }
  }

  /** The login is read for every request, so its rights are those of now. */
  async identify(request: IncomingMessage): Promise<Caller> {
    const [, claim = '', name = '', expiry, signature = ''] =
      COOKIE.exec(readCookie(request, COOKIE_NAME) ?? '') ?? []
    if (!(Number(expiry) * 1000 > Date.now())) throw sessionEnded()
    const standing = await this.authenticator.standingOf(Buffer.from(name, 'base64url').toString())
    const expected = await this.sign(claim, standing?.stored ?? '')
    if (!standing || !sameSecret(signature, expected)) throw sessionEnded()
    return standing.caller
  }

  /** What is stored of the password is signed along, so that a new one ends the session. */
  private async sign(claim: string, stored: string): Promise<string> {
    this.key ??= deriveKey(this.secret)
    return createHmac('sha256', await this.key)
      .update(`${claim}\0${stored}`)
      .digest('base64url')
  }
}
