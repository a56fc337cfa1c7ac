import { CtlError } from '../../support/errors'

/** MongooseIM's code for this differs from command to command. */
export function noSuchUser(code: 'not_allowed' | 'user_does_not_exist', user: string): CtlError {
  return new CtlError(code, `User ${user} does not exist`, { jid: user })
}
