import type { Resolvers } from '../deployment/call'
import { uploadSettings } from './settings'
import { createSlot } from './slot'

export const resolvers: Resolvers<'httpUpload'> = {
  getUrl: async ({ domain, ...request }, call) => createSlot(await uploadSettings(call, domain), request),
}
