import type { Resolvers } from '../../deployment/call'
import { convertStep } from './convert'
import { crossing } from './crossing'
import { exportStep } from './export/export-step'
import { importLines } from './import'
import { migrateSendersStep } from './migrate-senders'
import { countStep, purgeStep } from './purge'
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
  purgeStep,
  search,
  statsStep,
  verifyStep,
}
