// The Java servers that the tests start, and where `npm run fetch-servers` keeps them.
import { homedir } from 'node:os'
import { join } from 'node:path'

/** Elasticsearch is the version that MongooseIM tests on. OpenSearch stands for those without mapping types. */
export const versions = { cassandra: '5.0.9', elasticsearch: '5.6.9', opensearch: '2.19.6' }

export const serverCache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'ctl-test-servers')

/** @param {keyof typeof versions} name */
export const homeOf = (name) => join(serverCache, `${name}-${versions[name]}`)
