import { FileUp, Lock } from 'lucide-preact'
import { useState } from 'preact/hooks'
import type { UploadListStep } from '../../../generated/types'
import { codeOf, messageOf } from '../../../support/errors'
import { sum } from '../../../support/lists'
import { counted, describeBytes } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { changeQuery, useQuery } from '../../state/location'
import { type Pages, usePages } from '../../state/use-pages'
import { useDomain, useWorkspace } from '../../state/workspace'
import { Button } from '../../ui/button'
import { CheckCard } from '../../ui/check-card'
import { Command } from '../../ui/command'
import { DomainPicker, NoDomain } from '../../ui/domain-picker'
import { SearchBox } from '../../ui/fields'
import { moment } from '../../ui/format'
import { Empty, Page } from '../../ui/layout'
import { Loaded, More } from '../../ui/loaded'
import { Table } from '../../ui/table'
import { PurgeUploads, RemoveUpload } from './actions'

const ROWS_AT_ONCE = 50

function Files({ domain, pages }: { domain: string; pages: Pages<UploadListStep> }) {
  const { can } = useWorkspace()
  const { q = '' } = useQuery()
  const [most, setMost] = useState(ROWS_AT_ONCE)
  const all = pages.result?.flatMap((page) => page.uploads) ?? []
  const others = sum(pages.result?.map((page) => page.others) ?? [])
  const found = all
    .filter(({ filename }) => filename.toLowerCase().includes(q.toLowerCase()))
    .sort((a, b) => b.uploadedAt.localeCompare(a.uploadedAt))
  const totals = [
    `${counted(all.length, 'file')}, ${describeBytes(sum(all.map(({ size }) => size)))}`,
    others > 0 && `${counted(others, 'other object')} left out`,
    pages.more && 'the store has more, in no order of time',
  ]
  return (
    <div class="card">
      <div class="toolbar">
        <SearchBox
          label="Filter by file name"
          value={q}
          onInput={(typed) => changeQuery({ q: typed }, { replace: true })}
        />
        {pages.result && <span class="muted">{totals.filter(Boolean).join(' · ')}</span>}
      </div>
      <Loaded task={pages}>
        {() =>
          found.length === 0 ? (
            <Empty
              icon={FileUp}
              title={
                all.length === 0
                  ? 'No uploads'
                  : pages.more
                    ? 'No file matches among those read'
                    : 'No file matches'
              }
            >
              {all.length === 0 && 'Files show here once users have shared some.'}
            </Empty>
          ) : (
            <Table
              rows={found.slice(0, most)}
              keyOf={({ url }) => url}
              columns={[
                {
                  title: 'File',
                  cell: ({ filename, url }) => (
                    <a href={/^https?:/.test(url) ? url : undefined} target="_blank" rel="noreferrer">
                      <bdi>{filename}</bdi>
                    </a>
                  ),
                },
                {
                  title: 'Uploaded',
                  kind: 'short',
                  isMinor: true,
                  cell: ({ uploadedAt }) => moment(uploadedAt),
                },
                { title: 'Size', kind: 'number', cell: ({ size }) => describeBytes(size) },
                can('httpUpload.remove') && {
                  title: 'Actions',
                  kind: 'action',
                  cell: (upload) => <RemoveUpload domain={domain} upload={upload} onChange={pages.reload} />,
                },
              ]}
            />
          )
        }
      </Loaded>
      {found.length > most ? (
        <div class="more">
          <Button onClick={() => setMost(most + ROWS_AT_ONCE)}>Show more</Button>
        </div>
      ) : (
        <More pages={pages}>Read more of the store</More>
      )}
      <Command words={ctl('httpUpload list', { domain })} />
    </div>
  )
}

function Store({ domain }: { domain: string }) {
  const { can } = useWorkspace()
  const nothing = { uploads: [], others: 0, cursor: null }
  const pages = usePages(
    [],
    async (job, cursor): Promise<UploadListStep> =>
      can('httpUpload.listStep') ? job.call('httpUpload.listStep', { domain, cursor }) : nothing,
    { itemsOf: (page) => page.uploads },
  )
  const isShared = codeOf(pages.error) === 'shared_upload_store'
  const actions = (
    <>
      <DomainPicker domain={domain} />
      {!isShared && <RemoveUpload domain={domain} onChange={pages.reload} />}
      {!isShared && <PurgeUploads domain={domain} onChange={pages.reload} />}
    </>
  )
  return (
    <Page title="Uploads" detail={`The files in the store of ${domain}`} actions={actions}>
      {can('httpUpload.check') && (
        <CheckCard
          title="Do uploads work?"
          detail="Uploads a test file, downloads it, tries a browser's preflight, and removes it."
          words={ctl('httpUpload check', { domain })}
          run={(job) => job.call('httpUpload.check', { domain })}
        />
      )}
      {isShared && (
        <div class="card">
          <Empty icon={Lock} title="The store is shared">
            {messageOf(pages.error)}
          </Empty>
        </div>
      )}
      {!isShared && can('httpUpload.listStep') && <Files domain={domain} pages={pages} />}
    </Page>
  )
}

export function Uploads() {
  const domain = useDomain()
  return domain ? (
    <Store key={domain} domain={domain} />
  ) : (
    <Page title="Uploads" actions={<DomainPicker />}>
      <NoDomain />
    </Page>
  )
}
