import { MessagesSquare } from 'lucide-preact'
import { Link } from 'wouter-preact'
import { ctl } from '../../api/command-line'
import { pathTo } from '../../state/location'
import { usePages } from '../../state/use-pages'
import { Command } from '../../ui/command'
import { Card, Empty } from '../../ui/layout'
import { Loaded, More } from '../../ui/loaded'
import { Table } from '../../ui/table'

const ROOMS_PER_PAGE = 50

/** A MUC room that is not persistent is in no table. */
export function OpenRooms({ domain, mucDomain }: { domain: string; mucDomain: string }) {
  // A node answers as it would to this user, who need not exist.
  const args = { mucDomain, from: `admin@${domain}` }
  const pages = usePages(
    [mucDomain],
    async (job, cursor) => {
      const index = Number(cursor ?? 0)
      const { rooms, count } = await job.call('muc.listRooms', { ...args, limit: ROOMS_PER_PAGE, index })
      const next = index + ROOMS_PER_PAGE
      return { rooms: rooms ?? [], cursor: next < (count ?? 0) ? `${next}` : null }
    },
    { itemsOf: (page) => page.rooms },
  )
  const rooms = pages.result?.flatMap((page) => page.rooms) ?? []
  return (
    <Card
      title="Public MUC rooms"
      detail={`As the nodes list them on ${mucDomain}, temporary rooms included`}
    >
      <Loaded task={pages}>
        {() =>
          rooms.length === 0 ? (
            <Empty icon={MessagesSquare} title="No public rooms" />
          ) : (
            <Table
              rows={rooms}
              keyOf={({ jid }) => jid}
              columns={[
                {
                  title: 'Room',
                  cell: ({ jid }) => <Link href={pathTo(['rooms', 'muc', jid], { domain })}>{jid}</Link>,
                },
                { title: 'Name', isMinor: true, cell: ({ title }) => title },
                { title: 'Inside now', kind: 'number', cell: ({ usersNumber }) => usersNumber ?? '–' },
              ]}
            />
          )
        }
      </Loaded>
      <More pages={pages} />
      <Command words={ctl('muc listRooms', args)} />
    </Card>
  )
}
