// The entry point of the bundle.
import { dispatch } from './cli/dispatch'
import { commands } from './generated/commands'

export { commands }

export function main(argv: string[]): Promise<void> {
  return dispatch(commands, argv)
}
