// One XML file as a stream: the elements that only hold others open and close, and the rest come whole.
import { SaxesParser, type SaxesTagNS } from 'saxes'
import { peek, readChunks } from '../../support/input-file'
import { detectEncoding } from '../../support/text-encoding'
import { appendChild, type Element } from '../xmpp/element'
import { MAX_DEPTH } from '../xmpp/payload-limits'
import { badExport } from './export-folder'
import { Xmlns } from './namespaces'

export type Container = 'document' | 'server' | 'host' | 'user' | 'roster' | 'private' | 'offline' | 'archive'

export type FileEvent =
  | { type: 'open' | 'element' | 'include'; within: Container; element: Element; opens?: Container }
  | { type: 'close'; closes: Container }

const host = { [`${Xmlns.pie} host`]: 'host' } as const
const containers: Partial<Record<Container, Record<string, Container>>> = {
  document: { [`${Xmlns.pie} server-data`]: 'server', ...host },
  server: host,
  host: { [`${Xmlns.pie} user`]: 'user' },
  user: {
    [`${Xmlns.roster} query`]: 'roster',
    [`${Xmlns.private} query`]: 'private',
    [`${Xmlns.pie} offline-messages`]: 'offline',
    [`${Xmlns.archive} archive`]: 'archive',
  },
}

/** Deeper down an include is a user's own data, and is never followed. */
const mayInclude: Container[] = ['server', 'host', 'user']

/** With a step's other rows, this still fits in a request to `ctl serve`. */
export const MAX_ELEMENT_LENGTH = 8 * 2 ** 20

/** Spells out the namespaces that the element inherits, since it is stored apart from its ancestors. */
function standalone({ local, uri, attributes }: SaxesTagNS, parentUri: string | undefined): Element {
  const own = new Map<string, string>()
  for (const attribute of Object.values(attributes)) {
    if (attribute.prefix === 'xmlns') continue
    if (attribute.prefix && attribute.prefix !== 'xml') own.set(`xmlns:${attribute.prefix}`, attribute.uri)
    own.set(attribute.name, attribute.value)
  }
  if (uri !== parentUri || own.has('xmlns')) own.set('xmlns', uri)
  return { name: local, attributes: [...own], children: [] }
}

async function* textOfFile(path: string): AsyncGenerator<string> {
  const { start, chunks } = await peek(readChunks(path), 256)
  const decoder = new TextDecoder(detectEncoding(start), { fatal: true })
  const decode = (chunk?: Buffer) => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined })
    } catch {
      throw badExport(
        path,
        `this is not ${decoder.encoding.toUpperCase()} text. Unpack it, or convert it to UTF-8.`,
      )
    }
  }
  for await (const chunk of chunks) yield decode(chunk)
  yield decode()
}

/** `place` is what the file's root is in. */
export async function* fileEvents(path: string, place: Container): AsyncGenerator<FileEvent> {
  const parser = new SaxesParser({ xmlns: true, defaultXMLVersion: '1.0', forceXMLVersion: true })
  const refuse = (problem: string): never => {
    throw badExport(`${path}, line ${parser.line}, column ${parser.column}`, problem)
  }
  const events: FileEvent[] = []
  const open = [place]
  const building: { element: Element; uri: string }[] = []
  let lastEventAt = 0
  const emit = (event: FileEvent) => {
    events.push(event)
    lastEventAt = parser.position
  }
  const addText = (text: string) => {
    const parent = building.at(-1)
    if (parent) appendChild(parent.element, text)
  }

  // A seventh handler makes V8 keep the parser as a dictionary, and parsing takes four times as long.
  parser.on('doctype', () => refuse('it has a DOCTYPE. An export needs none, and no entity is expanded.'))
  // The parser's own message may quote a password.
  parser.on('error', () => refuse('this is not well-formed XML, or the file is cut short.'))
  parser.on('text', addText)
  parser.on('cdata', addText)
  parser.on('opentag', (tag) => {
    const [parent, within] = [building.at(-1), open.at(-1) as Container]
    const element = standalone(tag, parent?.uri)
    const opens = parent ? undefined : containers[within]?.[`${tag.uri} ${tag.local}`]
    if (opens) {
      open.push(opens)
      return emit({ type: 'open', within, element, opens })
    }
    if (within === 'document')
      refuse(`this is not an XEP-0227 export, whose root is <server-data xmlns='${Xmlns.pie}'>.`)
    if (parent) appendChild(parent.element, element)
    if (building.push({ element, uri: tag.uri }) > MAX_DEPTH)
      refuse(`it is nested more than ${MAX_DEPTH} levels deep.`)
  })
  parser.on('closetag', () => {
    const built = building.pop()
    if (!built) return emit({ type: 'close', closes: open.pop() as Container })
    if (building.length > 0) return
    const within = open.at(-1) as Container
    const isInclude =
      built.uri === Xmlns.include && built.element.name === 'include' && mayInclude.includes(within)
    emit({ type: isInclude ? 'include' : 'element', within, element: built.element })
  })

  let length = 0
  for await (const text of textOfFile(path)) {
    parser.write(text)
    const { encoding = 'UTF-8' } = parser.xmlDecl
    if (!/^(utf-?(8|16(le|be)?)|(us-)?ascii)$/i.test(encoding))
      throw badExport(path, `it declares the encoding ${encoding}. Convert it to UTF-8.`)
    length += text.length
    if (length - lastEventAt > MAX_ELEMENT_LENGTH) refuse('an element is larger than 8 MiB.')
    yield* events.splice(0)
  }
  parser.close()
}
