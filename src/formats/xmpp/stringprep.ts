import type * as Stringprep from 'stanza/lib/stringprep'

/** Each profile gives the prepared text, or undefined for text that it forbids (RFC 3920). */
export const nodeprep = profile('nodeprep', /^[a-z0-9._+-]*$/)
export const nameprep = profile('nameprep', /^[a-z0-9._-]*$/)
export const resourceprep = profile('resourceprep', /^[ -~]*$/)

function profile(
  name: 'nodeprep' | 'nameprep' | 'resourceprep',
  alreadyPrepared: RegExp,
): (text: string) => string | undefined {
  return (text) => {
    if (alreadyPrepared.test(text)) return text
    // Loaded late: building the Unicode tables costs more than the rest of a typical command.
    const library: typeof Stringprep = require('stanza/lib/stringprep')
    try {
      // MongooseIM refuses unassigned code points, such as emoji.
      return library[name](text, false)
    } catch {
      return undefined
    }
  }
}
