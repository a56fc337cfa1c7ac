import type { AclPattern } from '../../formats/config/sections/access'
import type { Jid } from '../../formats/xmpp/jid'
import { nodeprep } from '../../formats/xmpp/stringprep'
import { globToPcre } from './pcre'

export interface Condition {
  /** Such as `user_regexp`. */
  option: string
  field: keyof Jid
  written: string
  /** The server nodepreps every condition, whatever it is for. Undefined if that fails: it refuses the file. */
  prepared: string | undefined
  /** Undefined for a condition that compares whole names. */
  pcre?: string
}

const fields = { user: 'user', server: 'domain', resource: 'resource' } as const
const MAX_BYTES = 1023

export function conditionsOf(pattern: AclPattern): Condition[] {
  return (['user', 'server', 'resource'] as const).flatMap((part) =>
    (['', '_regexp', '_glob'] as const).flatMap((form) => {
      const option = `${part}${form}` as const
      const written = pattern[option]
      if (written === undefined) return []
      const prepared = Buffer.byteLength(written) > MAX_BYTES ? undefined : nodeprep(written)
      const text = prepared ?? written
      const pcre = form === '' ? undefined : form === '_glob' ? globToPcre(text) : text
      return { option, field: fields[part], written, prepared, pcre }
    }),
  )
}

/** Whether the server's reading matches other JIDs than the text would. */
export function changesMeaning({ field, written, prepared, pcre }: Condition): boolean {
  if (prepared === undefined || prepared === written) return false
  // User names and domains are in lower case too. Resources keep their capitals.
  if (pcre === undefined) return field === 'resource'
  if (written.startsWith('(?i)'))
    return written.replace(/(?<!\\)[A-Z]/g, (mark) => mark.toLowerCase()) !== prepared
  const withoutIdleRanges = written.replace(/\[[^\]]*\]/g, (set) =>
    field !== 'resource' && set.includes('a-z') ? set.replace('A-Z', 'a-z') : set,
  )
  return withoutIdleRanges !== prepared
}
