import type { Resolvers } from '../../deployment/call'
import { init } from './init'

export const resolvers: Resolvers<'database'> = { init }
