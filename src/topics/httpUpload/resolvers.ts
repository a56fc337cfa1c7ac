import { createSlot } from '../../backends/s3/slot'
import type { Resolvers } from '../../deployment/call'
import { requireHost } from '../../deployment/hosts'
import { uploadSettings } from './settings'

export const resolvers: Resolvers<'httpUpload'> = {
  check: async ({ domain, origin }, call) =>
    (await import('./check')).checkUploads(call, await requireHost(call.deployment, domain), origin),
  getUrl: async (request, call) => createSlot(await uploadSettings(call, request.domain), request),
  listStep: async (args, call) => (await import('./stored')).listStep(args, call),
  purgeStep: async (args, call) => (await import('./stored')).purgeStep(args, call),
  remove: async (args, call) => (await import('./stored')).remove(args, call),
}
