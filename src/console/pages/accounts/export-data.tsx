import { Download } from 'lucide-preact'
import { csvPieces, PERSONAL_DATA_FORMAT } from '../../../formats/csv/personal-data'
import { counted, describeBytes } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { download } from '../../api/download'
import type { Job } from '../../state/job'
import { Action } from '../../ui/action'
import { domainOf, localOf } from '../../ui/format'

/** A zip ends with the length of its comment, which fflate leaves at 0, and then the comment. */
function withComment(zip: Uint8Array, comment: string): BlobPart[] {
  return [zip.slice(0, -2), new Uint8Array([comment.length, 0]), comment]
}

async function exportData(
  job: Job,
  person: { username: string; domain: string },
  filename: string,
): Promise<string> {
  const { zipSync, strToU8 } = await import('./zip')
  const files: [name: string, texts: string[]][] = []
  let size = 0
  for await (const { newFile, text } of csvPieces(job.steps('gdpr.personalData', person))) {
    if (newFile) files.push([newFile, []])
    files.at(-1)?.[1].push(text)
    size += text.length
    job.report({ text: `Read ${describeBytes(size)}` })
  }
  const zip = zipSync(Object.fromEntries(files.map(([name, texts]) => [name, strToU8(texts.join(''))])))
  download(filename, withComment(zip, PERSONAL_DATA_FORMAT))
  return `Your browser has been given ${filename}, with ${counted(files.length, 'file')}.`
}

export function ExportData({ user }: { user: string }) {
  const person = { username: localOf(user), domain: domainOf(user) }
  const filename = `${user}.zip`
  return (
    <Action
      needs={['gdpr.personalData']}
      opener={{ text: 'Export', icon: Download }}
      title={`Export the data of ${user}`}
      verb="Download"
      isLong
      ifUnfinished="No file was saved."
      words={() => ctl('gdpr retrievePersonalData', { ...person, resultFilepath: filename })}
      run={(job) => exportData(job, person, filename)}
    >
      <p>A zip of CSV files with what is stored about this person: their roster, messages, vCard and more.</p>
    </Action>
  )
}
