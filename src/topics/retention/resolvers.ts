import type { Resolvers } from '../../deployment/call'
import { readPolicyText } from '../../formats/retention/policy-file'
import { CtlError } from '../../support/errors'
import { retentionStep } from './step'

export const resolvers: Resolvers<'retention'> = {
  async policy(_args, { deployment }) {
    const path = deployment.options.retentionPolicy
    if (path === undefined)
      throw new CtlError('no_policy', 'This server was started without --retention. Give --policy FILE.')
    return { path, text: await readPolicyText(path) }
  },
  planStep: (args, call) => retentionStep(args, call, { isApplying: false }),
  applyStep: (args, call) => retentionStep(args, call, { isApplying: true }),
}
