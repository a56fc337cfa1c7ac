import { Archive } from 'lucide-preact'
import { Link } from 'wouter-preact'
import type { ArchiveSize } from '../../../generated/types'
import { describeBytes } from '../../../support/words'
import { pathTo } from '../../state/location'
import { useWorkspace } from '../../state/workspace'
import { day, domainOf, number } from '../../ui/format'
import { Card, Empty } from '../../ui/layout'
import { Skeleton } from '../../ui/loaded'
import { Table } from '../../ui/table'
import type { ArchiveCounting } from './use-archive-count'

const PARTIAL = 'Of what is counted so far'

function Nothing({ archive: { task, isWhole } }: { archive: ArchiveCounting }) {
  return task.status === 'running' ? (
    <Skeleton />
  ) : (
    <Empty icon={Archive} title={isWhole ? 'No archives' : 'Not counted'} />
  )
}

export function Largest({ archive }: { archive: ArchiveCounting }) {
  const { can } = useWorkspace()
  const { largest = [], domains = [] } = archive.count?.stats ?? {}
  function nameOf({ archive: jid }: ArchiveSize) {
    if (!can('mam.search') || !jid.includes('@')) return jid
    // Rooms count under the domain that they belong to, so only a user's domain is among these.
    const isUser = domains.some(({ domain, kind }) => kind === 'pm' && domain === domainOf(jid))
    return <Link href={pathTo(['archive', 'search'], { of: isUser ? 'user' : 'room', jid })}>{jid}</Link>
  }
  return (
    <Card title="Largest archives" detail={archive.isWhole ? 'Users and rooms, by size' : PARTIAL}>
      {largest.length === 0 ? (
        <Nothing archive={archive} />
      ) : (
        <Table
          rows={largest}
          keyOf={(each) => `${each.archive} ${each.bytes}`}
          columns={[
            { title: 'Archive', cell: nameOf },
            { title: 'Messages', kind: 'number', cell: ({ messages }) => number(messages) },
            { title: 'Size', kind: 'number', cell: ({ bytes }) => describeBytes(bytes) },
          ]}
        />
      )}
    </Card>
  )
}

export function ByDomain({ archive }: { archive: ArchiveCounting }) {
  const domains = archive.count?.stats.domains ?? []
  return (
    <Card title="By domain" detail={archive.isWhole ? 'Rooms count under their domain' : PARTIAL}>
      {domains.length === 0 ? (
        <Nothing archive={archive} />
      ) : (
        <Table
          rows={domains}
          keyOf={({ domain, kind }) => `${domain} ${kind}`}
          columns={[
            {
              title: 'Domain',
              cell: ({ domain, kind }) => (
                <>
                  {domain} <span class="muted">{kind === 'pm' ? 'chats' : 'rooms'}</span>
                </>
              ),
            },
            { title: 'Oldest', kind: 'short', isMinor: true, cell: ({ oldest }) => day(oldest) },
            { title: 'Messages', kind: 'number', cell: ({ messages }) => number(messages) },
            { title: 'Size', kind: 'number', cell: ({ bytes }) => describeBytes(bytes) },
          ]}
        />
      )}
    </Card>
  )
}
