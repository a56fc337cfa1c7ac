import { attributeOf } from '../xmpp/element'
import { badExport, ExportFolder } from './export-folder'
import { type Container, type FileEvent, fileEvents } from './file-events'

export type ExportEvent = FileEvent & { file: string }

/** The events of all the files of an export, with each include replaced by what it names. */
export async function* exportEvents(path: string): AsyncGenerator<ExportEvent> {
  const folder = new ExportFolder(path)
  const visited = new Set<string>()

  async function* expand(file: string, place: Container): AsyncGenerator<ExportEvent> {
    if (visited.has(file)) throw badExport(file, 'it is included more than once.')
    visited.add(file)
    for await (const event of fileEvents(file, place)) {
      if (event.type !== 'include') {
        yield { ...event, file }
        continue
      }
      const [href, parse = 'xml', pointer] = ['href', 'parse', 'xpointer'].map((name) =>
        attributeOf(event.element, name),
      )
      if (!href || parse !== 'xml' || pointer) throw badExport(file, 'an include must name a whole XML file.')
      yield* expand(folder.included(file, href), event.within)
    }
  }

  // ejabberd puts the files of its hosts beside the one that includes them.
  for (const file of folder.files) if (await isMainFile(file)) yield* expand(file, 'document')
  for (const file of folder.files) if (!visited.has(file)) yield* expand(file, 'document')
}

async function isMainFile(file: string): Promise<boolean> {
  try {
    for await (const event of fileEvents(file, 'document'))
      return event.type === 'open' && event.opens === 'server'
  } catch {
    // It is read again, as an include or on its own, and any fault is reported then.
  }
  return false
}
