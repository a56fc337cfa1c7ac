import { CtlError } from './errors'

/** Parses one of ctl's own files, and refuses one from a later release rather than misreading it. */
export function parseVersioned<Content>(path: string, text: string, version: number): Content {
  let content: { version?: unknown } | null = null
  try {
    content = JSON.parse(text)
  } catch {
    // The parser's message quotes the file, which may hold secrets.
  }
  if (typeof content?.version !== 'number') {
    throw new CtlError('file_damaged', `${path} is damaged: it is not the JSON that ctl wrote there.`)
  }
  if (content.version > version) throw newerFormat(path, content.version, version)
  return content as Content
}

export function newerFormat(path: string, found: number, known: number): CtlError {
  return new CtlError(
    'newer_format',
    `${path} has format version ${found}, and this ctl reads up to ${known}. Upgrade ctl.`,
  )
}
