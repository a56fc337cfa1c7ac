// What the commands on stored uploads share.
import { counted, describeBytes } from '../support/words'
import { integerFlag, textFlag } from './flags'
import type { Session } from './session'

export const storeFlags = {
  domain: textFlag({
    helpValue: 'DOMAIN',
    summary: 'The domain whose bucket it is. Needed when the config has several.',
  }),
  batchSize: integerFlag({ default: 1000, min: 1, max: 1000, summary: 'Objects to look at in one step.' }),
}

export function describeUploads({ objects, bytes }: { objects: number; bytes: number }): string {
  return `${counted(objects, 'upload')} (${describeBytes(bytes)})`
}

export function warnOfOthers(session: Session, others: number): void {
  if (others > 0)
    session.warn(`This leaves out ${counted(others, 'object')} whose key is not a token and a file name.`)
}
