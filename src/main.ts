// The entry point of the bundle.
import { join } from 'node:path'
import { dispatch } from './cli/dispatch'

export { commands } from './generated/commands'

export function main(argv: string[]): Promise<void> {
  return dispatch(argv, join(__dirname, '..'))
}
