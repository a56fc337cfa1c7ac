import { parse, TomlError } from 'smol-toml'
import { CtlError } from '../../support/errors'
import { readTextFile } from '../../support/text-encoding'

/** After any % comments, an Erlang term such as `{hosts, [...]}.` or `override_global.` */
function isErlangTerms(text: string): boolean {
  return /^(\{\s*[a-z]\w*\s*,|override_\w+\.)/.test(text.replace(/%.*/g, '').trimStart())
}

export function readToml(path: string): Record<string, unknown> {
  const text = readTextFile(path)
  try {
    return parse(text, { integersAsBigInt: 'asNeeded' })
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    if (isErlangTerms(text)) {
      throw new CtlError(
        'invalid_config',
        `${path} is in the format from before MongooseIM 4.0 (Erlang terms), and ctl reads only mongooseim.toml. To work on that server's data, give --database URL instead.`,
      )
    }
    // Only the first line: the rest quotes the file, passwords and all.
    const reason = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '')
    throw new CtlError('invalid_config', `${path}, line ${error.line}, column ${error.column}: ${reason}.`)
  }
}
