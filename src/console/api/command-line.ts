type Flags = Record<string, string | boolean | undefined>

const HIDDEN_CHARACTER = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu

const asEscapes = (character: string): string =>
  [...new TextEncoder().encode(character)].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('')

/** One word for a shell. What cannot be seen is spelt out, since a terminal would act on it when it is pasted. */
function quoted(word: string): string {
  if (/^[\w@+:,./-][\w@%+=:,./-]*$/.test(word)) return word
  if (word.search(HIDDEN_CHARACTER) < 0) return `'${word.replaceAll("'", `'\\''`)}'`
  return `$'${word.replace(/['\\!]/g, asEscapes).replace(HIDDEN_CHARACTER, asEscapes)}'`
}

/** The words of a command. A flag that is empty or false is left out. Give no password: ctl asks for it. */
export function ctl(command: string, flags: Flags = {}, ...operands: string[]): string[] {
  const given = Object.entries(flags).flatMap(([name, value]) =>
    value ? [`--${name}`, ...(value === true ? [] : [value])] : [],
  )
  return ['ctl', ...command.split(' '), ...operands, ...given]
}

export const commandLine = (words: string[]): string => words.map(quoted).join(' ')
