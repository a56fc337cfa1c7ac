import type { Resolvers } from '../deployment/call'
import { uploadSettings } from './settings'
import { createSlot } from './slot'

export const resolvers: Resolvers<'httpUpload'> = {
  check: async (args, call) => (await import('./check')).checkUploads(call, args),
  getUrl: async ({ domain, ...request }, call) => createSlot(await uploadSettings(call, domain), request),
}
