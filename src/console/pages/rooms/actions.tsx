import { Plus, Trash } from 'lucide-preact'
import type { RoomKind } from '../../../generated/types'
import { CtlError } from '../../../support/errors'
import { counted } from '../../../support/words'
import { ctl } from '../../api/command-line'
import type { Job } from '../../state/job'
import { Action } from '../../ui/action'
import type { Forecast } from '../../ui/dry-run'
import { Field, type Values } from '../../ui/fields'

interface Props {
  room: string
  onChange(isWhole: boolean): void
}

export function CreateRoom({
  domain,
  mucDomain,
  onChange,
}: {
  domain: string
  mucDomain: string
  onChange(): void
}) {
  const argumentsOf = ({ id = '', name = '', owner = '' }: Values) => ({
    mucDomain,
    id: id.trim() || undefined,
    name,
    owner: owner.trim(),
  })
  return (
    <Action
      needs={['muc_light.createRoom']}
      opener={{ text: 'Create a room', icon: Plus, tone: 'primary' }}
      title="Create a MUC Light room"
      verb="Create"
      words={(values) => ctl('muc_light createRoom', argumentsOf(values))}
      run={async (job, values) =>
        `Created ${(await job.call('muc_light.createRoom', argumentsOf(values))).jid}.`
      }
      onChange={onChange}
    >
      <Field label="Name" name="name" required />
      <Field label="Owner" name="owner" placeholder={`alice@${domain}`} required />
      <Field
        label="Address"
        name="id"
        hint={`The part before @${mucDomain}. Without it, one is generated.`}
      />
    </Action>
  )
}

/** A node has no dry run for this, so the room is read instead. */
async function forecastDeletion(job: Job, kind: RoomKind, room: string): Promise<Forecast> {
  if (kind === 'muc') {
    const inside = await job.call('muc.listRoomUsers', { room })
    return {
      summary: `Would delete ${room} with its settings and affiliations, and send away ${counted(inside.length, 'occupant')}.`,
    }
  }
  const { participants } = await job.call('muc_light.getRoomConfig', { room })
  return { summary: `Would delete ${room}, which has ${counted(participants.length, 'member')}.` }
}

export function DeleteRoom({ kind, room, onChange }: Props & { kind: RoomKind }) {
  return (
    <Action
      needs={[`${kind}.deleteRoom`, kind === 'muc' ? 'muc.listRoomUsers' : 'muc_light.getRoomConfig']}
      opener={{ text: 'Delete', icon: Trash }}
      title={`Delete ${room}`}
      verb="Delete the room"
      words={() => ctl(`${kind} deleteRoom`, { room })}
      danger={{ name: room, dryRun: (job) => forecastDeletion(job, kind, room) }}
      run={(job) => job.call(`${kind}.deleteRoom`, { room })}
      onChange={onChange}
    >
      <p>The server may delete the room's archive with it.</p>
    </Action>
  )
}

export function RemoveMember({ room, user, onChange }: Props & { user: string }) {
  async function dryRun(job: Job): Promise<Forecast> {
    const { participants } = await job.call('muc_light.getRoomConfig', { room })
    if (!participants.some(({ jid }) => jid === user))
      throw new CtlError('not_room_member', `${user} is no longer in the room.`)
    const rest =
      participants.length === 1
        ? 'They are its last member, so the room would go too.'
        : `That leaves ${counted(participants.length - 1, 'member')}.`
    return { summary: `Would remove ${user} from ${room}. ${rest}` }
  }
  return (
    <Action
      needs={['muc_light.kickUser']}
      opener={{ text: 'Remove', label: `Remove ${user}` }}
      title="Remove a member"
      verb="Remove the member"
      words={() => ctl('muc_light kickUser', { room, user })}
      danger={{ name: user, dryRun }}
      run={(job) => job.call('muc_light.kickUser', { room, user })}
      onChange={onChange}
    />
  )
}

export function KickOccupant({ room, nick, onChange }: Props & { nick: string }) {
  return (
    <Action
      needs={['muc.kickUser']}
      opener={{ text: 'Kick', label: `Kick ${nick}` }}
      title="Kick an occupant"
      verb="Kick"
      words={() => ctl('muc kickUser', { room, nick })}
      run={(job) => job.call('muc.kickUser', { room, nick })}
      onChange={onChange}
    >
      <p>
        <b>{nick}</b> leaves {room}, and can come back.
      </p>
    </Action>
  )
}
