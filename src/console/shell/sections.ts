import {
  Archive,
  FileUp,
  Globe,
  LayoutDashboard,
  type LucideIcon,
  MessagesSquare,
  Users,
} from 'lucide-preact'
import type { FunctionComponent } from 'preact'
import type { Name } from '../api/call'
import { Accounts } from '../pages/accounts/accounts'
import { ArchivePage } from '../pages/archive/archive'
import { Domains } from '../pages/domains/domains'
import { Overview } from '../pages/overview/overview'
import { Rooms } from '../pages/rooms/rooms'
import { Uploads } from '../pages/uploads/uploads'
import type { Workspace } from '../state/workspace'

export interface Section {
  /** The first segment of its addresses. */
  name: string
  title: string
  icon: LucideIcon
  page: FunctionComponent
  /** It is for a viewer who may run any of these. */
  anyOf?: Name[]
}

export const sections: Section[] = [
  { name: '', title: 'Overview', icon: LayoutDashboard, page: Overview },
  {
    name: 'accounts',
    title: 'Accounts',
    icon: Users,
    page: Accounts,
    anyOf: [
      'account.searchUsers',
      'account.registerUser',
      'account.importRows',
      'account.checkLogin',
      'account.changeUserPassword',
      'account.banUser',
      'account.removeUser',
      'gdpr.erase',
      'gdpr.personalData',
    ],
  },
  {
    name: 'domains',
    title: 'Domains',
    icon: Globe,
    page: Domains,
    anyOf: ['domain.allDomains', 'domain.domainDetails'],
  },
  { name: 'rooms', title: 'Rooms', icon: MessagesSquare, page: Rooms, anyOf: ['muc.storedRooms'] },
  {
    name: 'archive',
    title: 'Archive',
    icon: Archive,
    page: ArchivePage,
    anyOf: ['mam.statsStep', 'mam.search', 'mam.purgeStep', 'retention.planStep'],
  },
  {
    name: 'uploads',
    title: 'Uploads',
    icon: FileUp,
    page: Uploads,
    anyOf: ['httpUpload.listStep', 'httpUpload.check', 'httpUpload.remove', 'httpUpload.purgeStep'],
  },
]

export const isOpenTo = ({ can }: Workspace, { anyOf }: Section): boolean =>
  anyOf?.some((name) => can(name)) ?? true
