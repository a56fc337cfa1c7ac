import type { Resolvers } from '../../deployment/call'
import { convertStep } from './convert'
import { crossing } from './crossing'
import { exportStep } from './export/export-step'
import { importLines } from './import'
import { migrateSendersStep } from './migrate-senders'
import { purgeKept, purgePage } from './purge/keep'
import { countStep, purgeStep } from './purge/purge'
import { search } from './search'
import { statsStep } from './stats'
import { verifyStep } from './verify'

export const resolvers: Resolvers<'mam'> = {
  convertStep,
  countStep,
  crossing,
  exportStep,
  importLines,
  migrateSendersStep,
  purgeKept,
  purgePage,
  purgeStep,
  search,
  statsStep,
  verifyStep,
}
