// MongooseIM matches with PCRE, on UTF-8 bytes. Only the syntax listed here is translated: whatever else
// a pattern has might mean something different in JavaScript, and is reported instead.

export class Untranslatable {
  constructor(readonly reason: string) {}
}

const posixClasses: Record<string, string> = {
  alnum: 'A-Za-z0-9',
  alpha: 'A-Za-z',
  blank: ' \\t',
  digit: '0-9',
  lower: 'a-z',
  punct: '!-/:-@\\[-`{-~',
  space: '\\s',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9A-Fa-f',
}
const END_OF_LINE = '(?=\\n?$)'
const respelt: Record<string, string> = {
  '.': '[^\\n]',
  $: END_OF_LINE,
  '\\A': '^',
  '\\Z': END_OF_LINE,
  '\\z': '$',
}

const token =
  /\[\^?\]?(?:\[:\^?\w+:\]|\\.|(?!\[:\^?\w+:\])[^\]\\])*\]|\\.|\(\?[:=!]?|\(\*|(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?|\{[\d, ]+\}|./gs
const sameEscape = /^\\([dDwWsSnrt]|[^A-Za-z0-9])$/s
/** Erlang's PCRE takes bytes above 127 for Latin-1 letters in these, and JavaScript does not. */
const dependsOnLetters = /\\[wWsSbB]|\[:|^\(\?i\)/

const asBytes = (text: string): string => Buffer.from(text).toString('latin1')

function unsupported(part: string): never {
  throw new Untranslatable(`ctl does not translate ${part} from PCRE`)
}

function translateClass(text: string): string {
  const [, negation, body = ''] = /^\[(\^?)(.*)\]$/s.exec(text) ?? []
  if (body === '' || /^[:.=].*[:.=]$/s.test(body) || /(\\[dDwWsS]|:\])-.|.-(\\[dDwWsS]|\[:)/s.test(body))
    unsupported(text)
  const items = body.replace(/\[:(\^?\w+):\]|\\.|[[\]]/gs, (item, name) => {
    if (name) return Object.hasOwn(posixClasses, name) ? (posixClasses[name] as string) : unsupported(item)
    return item.length === 1 ? `\\${item}` : sameEscape.test(item) ? item : unsupported(item)
  })
  return `[${negation}${items}]`
}

function translateToken(text: string): string {
  if (respelt[text]) return respelt[text]
  if (text.startsWith('[')) return text.length > 1 ? translateClass(text) : unsupported('an open [')
  if (text.startsWith('\\')) return sameEscape.test(text) || /^\\[bB]$/.test(text) ? text : unsupported(text)
  const isPossessive = text.length > 1 && text.endsWith('+')
  const isOddCount = /^\{.+\}$/.test(text) && !/^\{\d+(,\d*)?\}$/.test(text)
  if (text === '(?' || text === '(*' || isPossessive || isOddCount) unsupported(text)
  return /^[{}\]]$/.test(text) ? `\\${text}` : text
}

export function translate(pattern: string): RegExp | Untranslatable {
  const ignoresCase = pattern.startsWith('(?i)')
  try {
    // PCRE refuses to repeat an anchor, and its translation here could be repeated.
    if (/(\$|\\Z)[*+?{]/.test(pattern)) unsupported('a repeated $')
    if (ignoresCase && /\[:(upper|lower):\]/.test(pattern)) unsupported('(?i) with a class of one case')
    return new RegExp(
      asBytes(pattern.slice(ignoresCase ? 4 : 0)).replace(token, translateToken),
      ignoresCase ? 'i' : '',
    )
  } catch (error) {
    return error instanceof Untranslatable
      ? error
      : new Untranslatable('it is not a regular expression that ctl can read')
  }
}

export function matchesPcre(pattern: string, subject: string): boolean | Untranslatable {
  const expression = translate(pattern)
  if (expression instanceof Untranslatable) return expression
  if (dependsOnLetters.test(pattern) && /[^ -~]/.test(subject)) {
    return new Untranslatable('PCRE and JavaScript disagree on which non-ASCII bytes are letters')
  }
  return expression.test(asBytes(subject))
}

/** As MongooseIM turns a glob into a regular expression: in a class, ! negates and ^ is a character. */
export function globToPcre(glob: string): string {
  const body = glob.replace(/\[\^\]|\[([!^]?)(\]?[^\]]*)\]|[|*+?()\\^$.\]"]/g, (part, mark, items) => {
    if (items !== undefined) return `[${mark === '!' ? '^' : ''}${items}${mark === '^' ? '^' : ''}]`
    return { '*': '.*', '?': '.', '[^]': '\\^' }[part] ?? `\\${part}`
  })
  return `^(${body})$`
}
