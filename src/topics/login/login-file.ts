import * as z from 'zod/mini'
import { PATTERN } from '../../deployment/command-names'
import { tryParseJid } from '../../formats/xmpp/jid'
import { CtlError } from '../../support/errors'
import { describeIssue } from '../../support/shape-issues'
import { readTextFile } from '../../support/text-encoding'
import { parseMicroseconds } from '../../support/time'
import { parseVersioned } from '../../support/versioned-json'
import { LOGIN_NAME, LOGIN_NAME_RULE, type Login } from './login'

const FORMAT_VERSION = 1

/** Without a zone it would be a guess. */
function inUtc(text: string): string | undefined {
  try {
    return /:\d\d.*(Z|[+-][\d:]+)$/i.test(text)
      ? new Date(Number(parseMicroseconds(text) / 1000n)).toISOString()
      : undefined
  } catch {
    return undefined
  }
}

const time = z.pipe(
  z.string().check(z.refine(inUtc, 'a time with its zone, such as 2030-01-31T00:00:00Z')),
  z.transform(inUtc),
)
const isDomain = (text: string) => !/[@/\s]/.test(text) && tryParseJid(text)?.domain === text

/** Strict, since a misspelt `domain` or `expires` would widen a login. */
const fileShape = z.strictObject({
  version: z.literal(FORMAT_VERSION, `${FORMAT_VERSION}`),
  logins: z.array(
    z.strictObject({
      name: z.string().check(z.regex(LOGIN_NAME, LOGIN_NAME_RULE)),
      tokenHash: z.string().check(z.regex(/^sha256:[0-9a-f]{64}$/, 'sha256: and 64 hex digits')),
      allow: z.array(z.string().check(z.regex(PATTERN, 'a command, topic.* or *'))),
      domain: z.optional(z.string().check(z.refine(isDomain, 'a domain in small letters'))),
      expires: z.optional(time),
      created: z.optional(time),
    }),
  ),
})

export function readLoginFile(path: string): Login[] {
  const damaged = (problem: string) => new CtlError('file_damaged', `${path} is damaged: ${problem}`)
  const { data, error } = fileShape.safeParse(parseVersioned(path, readTextFile(path), FORMAT_VERSION))
  if (!data) throw damaged(describeIssue(error.issues, 'it'))
  const names = new Set<string>()
  for (const { name } of data.logins) {
    if (names.has(name)) throw damaged(`it has ${name} twice.`)
    names.add(name)
  }
  return data.logins
}

export const loginFileText = (logins: Login[]): string =>
  `${JSON.stringify({ version: FORMAT_VERSION, logins }, null, 2)}\n`
