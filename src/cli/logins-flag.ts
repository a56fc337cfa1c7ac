import { join, resolve } from 'node:path'
import { UsageError } from '../support/errors'
import { textFlag } from './flags'

export const loginsFlag = {
  logins: textFlag({
    helpValue: 'FILE',
    summary: 'The file of logins (CTL_LOGINS). The default is logins.json under CTL_HOME.',
  }),
}

export function chosenLoginsFile(flag: string | undefined): string | undefined {
  const path = flag ?? process.env.CTL_LOGINS
  if (path === '') throw new UsageError('CTL_LOGINS is empty. Give it a value, or unset it.')
  return path && resolve(path)
}

export const loginsFile = (flag: string | undefined, home: string): string =>
  chosenLoginsFile(flag) ?? join(home, 'logins.json')
