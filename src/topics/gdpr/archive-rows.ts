import type { StandaloneStore } from '../../backends/archive-server'
import type { Place } from '../../backends/archive-store'
import { inPasses, type Rows } from '../../backends/archive-walks'
import { ROWS_PER_PAGE } from '../../backends/sql/owned-rows/data-kind'
import { archiveFiles } from '../../backends/sql/owned-rows/kinds/archive'
import type { Call } from '../../deployment/call'
import type { Holdings } from '../../deployment/personal-data/holdings'
import { payloadAsText } from '../../formats/archive/payload'

/** The next rows that the archives outside SQL have for that file of the export. None means that there are no more. */
export async function archiveRows(
  { warn }: Call,
  { archives, person }: Holdings,
  file: string,
  after: Place | undefined,
): Promise<Rows<string[]>> {
  const readFrom =
    (store: StandaloneStore) =>
    async (place?: Place): Promise<Rows<string[]>> => {
      const isOwn = store.kind === 'pm'
      const { messages, next } = await (isOwn
        ? store.scan({ jid: person.user }, { after: place, limit: ROWS_PER_PAGE })
        : store.writtenBy(person.user, { territory: person.within }, place))
      return {
        rows: messages.map(({ id, from, payload }) => [
          `${id}`,
          ...(isOwn ? [from] : []),
          payloadAsText(payload, warn),
        ]),
        next,
      }
    }
  const passes = archives.filter(({ kind }) => archiveFiles[kind].name === file).map(readFrom)
  if (passes.length === 0) return { rows: [] }
  let page = await inPasses(after, ...passes)
  while (page.rows.length === 0 && page.next) page = await inPasses(page.next, ...passes)
  return page
}
