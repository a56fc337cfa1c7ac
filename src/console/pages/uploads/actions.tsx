import { Trash } from 'lucide-preact'
import type { StoredUpload } from '../../../generated/types'
import { counted, describeBytes } from '../../../support/words'
import { ctl } from '../../api/command-line'
import type { Job } from '../../state/job'
import { Action } from '../../ui/action'
import { Cutoff } from '../../ui/cutoff'
import { Field, type Values } from '../../ui/fields'
import { day, moment } from '../../ui/format'

interface Props {
  domain: string
  onChange(): void
}

/** Without an `upload`, it asks for a link, such as one from a complaint. */
export function RemoveUpload({ domain, upload, onChange }: Props & { upload?: StoredUpload }) {
  const urlOf = ({ url = '' }: Values) => upload?.url ?? url.trim()
  // A name that nobody can type must not protect a file.
  const isTypable = upload && /^[!-~]+( [!-~]+)*$/.test(upload.filename) && upload.filename.length <= 60
  return (
    <Action
      needs={['httpUpload.remove']}
      opener={
        upload
          ? { icon: Trash, tone: 'quiet', label: `Remove ${upload.filename}` }
          : { text: 'Remove by link' }
      }
      title="Remove a file"
      verb="Remove the file"
      words={(values) => ctl('httpUpload remove', { domain }, urlOf(values) || 'URL')}
      danger={{
        name: isTypable ? upload.filename : domain,
        follows: upload ? undefined : 'url',
        async dryRun(job, values) {
          const { filename, size, uploadedAt } = await job.call('httpUpload.remove', {
            domain,
            url: urlOf(values),
            dryRun: true,
          })
          return {
            summary: (
              <>
                Would delete <bdi>{filename}</bdi> ({describeBytes(size)}), uploaded {moment(uploadedAt)}.
              </>
            ),
          }
        },
      }}
      run={async (job, values) =>
        `Deleted ${(await job.call('httpUpload.remove', { domain, url: urlOf(values) })).filename}.`
      }
      onChange={onChange}
    >
      {!upload && <Field label="The file's link" name="url" type="url" required />}
    </Action>
  )
}

async function walk(job: Job, args: { domain: string; before: string; dryRun?: boolean }, total?: number) {
  let [done, bytes, location] = [0, 0, '']
  for await (const step of job.steps('httpUpload.purgeStep', args)) {
    done += step.objects
    bytes += step.bytes
    location = step.location
    job.report({ text: `${args.dryRun ? 'Counted' : 'Deleted'} ${counted(done, 'upload')}`, done, total })
  }
  return {
    done,
    text: `${counted(done, 'upload')} (${describeBytes(bytes)}) from before ${day(args.before)} in ${location}`,
  }
}

export function PurgeUploads({ domain, onChange }: Props) {
  return (
    <Action
      needs={['httpUpload.purgeStep']}
      opener={{ text: 'Purge', icon: Trash }}
      title="Purge old uploads"
      verb="Delete the files"
      isLong
      words={({ before }) => ctl('httpUpload purge', { domain, before })}
      danger={{
        name: domain,
        follows: 'before',
        async dryRun(job, { before = '' }) {
          const { done, text } = await walk(job, { domain, before, dryRun: true })
          return { total: done, summary: `Would delete ${text}.` }
        },
      }}
      run={async (job, { before = '' }, total) =>
        `Deleted ${(await walk(job, { domain, before }, total)).text}.`
      }
      onChange={onChange}
    >
      <Cutoff what="files" />
    </Action>
  )
}
