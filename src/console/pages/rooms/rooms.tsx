import { MessagesSquare } from 'lucide-preact'
import { Link } from 'wouter-preact'
import type { RoomKind } from '../../../generated/types'
import { ctl } from '../../api/command-line'
import { changeQuery, pathTo, useQuery, useSegments } from '../../state/location'
import { usePages } from '../../state/use-pages'
import { useSettled } from '../../state/use-settled'
import { useDomain, useWorkspace } from '../../state/workspace'
import { Command } from '../../ui/command'
import { DomainPicker, NoDomain } from '../../ui/domain-picker'
import { SearchBox } from '../../ui/fields'
import { number } from '../../ui/format'
import { Badge, Empty, Page } from '../../ui/layout'
import { Loaded, More } from '../../ui/loaded'
import { Table } from '../../ui/table'
import { NotFound } from '../dead-ends'
import { CreateRoom } from './actions'
import { OpenRooms } from './open-rooms'
import { kindNames, RoomPage } from './room'

function RoomList({ domain }: { domain: string }) {
  const { can } = useWorkspace()
  const { q = '' } = useQuery()
  const text = useSettled(q).trim()
  const pages = usePages([text], (job, cursor) => job.call('muc.storedRooms', { domain, text, cursor }), {
    itemsOf: (page) => page.rooms,
    lingers: true,
  })
  const rooms = pages.result?.flatMap((page) => page.rooms) ?? []
  const { mucHost, lightHost } = pages.result?.[0] ?? {}
  const actions = (
    <>
      <DomainPicker domain={domain} />
      {lightHost && <CreateRoom domain={domain} mucDomain={lightHost} onChange={pages.reload} />}
    </>
  )
  return (
    <Page title="Rooms" detail={`The rooms that the database has for ${domain}`} actions={actions}>
      <div class="card">
        <div class="toolbar">
          <SearchBox
            label="Search by address"
            value={q}
            onInput={(typed) => changeQuery({ q: typed }, { replace: true })}
          />
        </div>
        <Loaded task={pages}>
          {() =>
            rooms.length === 0 ? (
              <Empty icon={MessagesSquare} title={text ? 'No room matches' : 'No rooms yet'}>
                {text
                  ? 'The search looks at the part before the @.'
                  : 'Rooms show here once users have made some.'}
              </Empty>
            ) : (
              <Table
                rows={rooms}
                keyOf={({ kind, jid }) => `${kind} ${jid}`}
                columns={[
                  {
                    title: 'Room',
                    cell: ({ kind, jid }) => (
                      <Link href={pathTo(['rooms', kind, jid], { domain })}>{jid}</Link>
                    ),
                  },
                  { title: 'Name', cell: ({ name }) => name },
                  {
                    title: 'Kind',
                    kind: 'short',
                    isMinor: true,
                    cell: ({ kind }) => <Badge>{kindNames[kind]}</Badge>,
                  },
                  { title: 'Members', kind: 'number', isMinor: true, cell: ({ members }) => number(members) },
                ]}
              />
            )
          }
        </Loaded>
        <More pages={pages} />
        <Command words={ctl('muc storedRooms', { domain, text })} />
      </div>
      {mucHost && can('muc.listRooms') && <OpenRooms domain={domain} mucDomain={mucHost} />}
    </Page>
  )
}

const isKind = (text: string): text is RoomKind => Object.hasOwn(kindNames, text)

export function Rooms() {
  const [[, kind, room, view], domain] = [useSegments(), useDomain()]
  if (kind !== undefined)
    return isKind(kind) && room ? <RoomPage kind={kind} room={room} view={view} /> : <NotFound />
  return domain ? (
    <RoomList key={domain} domain={domain} />
  ) : (
    <Page title="Rooms" actions={<DomainPicker />}>
      <NoDomain />
    </Page>
  )
}
