import type { Resolver } from '../../../deployment/call'

const importMnesiaRecords: Resolver<'database.importMnesiaRecords'> = async (args, call) =>
  (await import('./import-records')).importRecords(args.records, args.dryRun ?? false, call)

export const mnesiaResolvers = { importMnesiaRecords }
