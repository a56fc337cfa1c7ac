// A node's schema marks nothing as secret, so a value is also known for one by its name.

import { Bytes } from '../support/bytes'

export const HIDDEN = '[hidden]'

/** A shorter one would be found in every other word. */
const SHORTEST_SOUGHT = 4

const isSecretName = (name: string): boolean => /password$|^(passDetails|putUrl)$/i.test(name)

/** The commands whose whole result is a secret, or may hold one under any name. */
const secretResults = ['account.xep0227Data', 'server.getCookie', 'server.hostTypes', 'token.requestToken']

/** A copy, with each secret hidden. `marked` are the names of further ones, at the top. */
export function withoutSecrets(value: unknown, marked: string[] = []): unknown {
  if (value instanceof Bytes) return value.toJSON()
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item))
  if (typeof value !== 'object' || value === null) return value
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [
      name,
      inner !== null && (isSecretName(name) || marked.includes(name)) ? HIDDEN : withoutSecrets(inner),
    ]),
  )
}

export function resultWithoutSecrets(command: string, result: unknown): unknown {
  return secretResults.includes(command) ? HIDDEN : withoutSecrets(result)
}

export function secretsIn(value: unknown, marked: string[] = []): string[] {
  if (typeof value !== 'object' || value === null || value instanceof Bytes) return []
  return Object.entries(value).flatMap(([name, inner]) =>
    typeof inner === 'string' && (isSecretName(name) || marked.includes(name)) ? [inner] : secretsIn(inner),
  )
}

export function secretsOfResult(command: string, result: unknown): string[] {
  if (!secretResults.includes(command)) return secretsIn(result)
  const values = typeof result === 'string' ? [result] : Object.values(result ?? {})
  return values.filter((value) => typeof value === 'string')
}

/** For a message that somebody else wrote, and that may quote a secret. */
export function scrubbed(text: string, secrets: string[]): string {
  return secrets.reduce(
    (rest, secret) =>
      secret.length < SHORTEST_SOUGHT
        ? rest.replaceAll(`"${secret}"`, HIDDEN)
        : rest.replaceAll(secret, HIDDEN),
    text,
  )
}
