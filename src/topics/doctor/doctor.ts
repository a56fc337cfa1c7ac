import { allHostSettings, serversInUse } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import type { Deployment } from '../../deployment/deployment'
import { DEFAULT_HOST, type Host, hostOfType } from '../../deployment/hosts'
import { findLocalServer } from '../../deployment/local-servers'
import type { CheckReport, CheckStep } from '../../generated/types'
import { failed, passed, reportOf, skipped } from '../../support/check-steps'
import { codeOf, messageOf } from '../../support/errors'
import { checkConfigFile } from '../config/check'
import { checkArchive } from './archive-checks'
import { checkDomains, checkPasswords, checkSchema } from './database-checks'
import { checkAdminPassword, checkBucket, checkCluster, checkLdap } from './service-checks'

/** A check that cannot run has failed, and the others go on. */
async function attempt(step: string, check: () => Promise<CheckStep | CheckStep[]>): Promise<CheckStep[]> {
  try {
    return [await check()].flat()
  } catch (error) {
    return [
      failed(step, { code: codeOf(error) ?? 'internal_error', message: messageOf(error), advice: null }),
    ]
  }
}

function checkConfig(path: string | undefined): CheckStep[] {
  if (!path) return [skipped('config', 'There is no config file.')]
  return checkConfigFile(path).map((each) => ({
    ...each,
    step: 'config',
    message: each.code ? `${each.step}: ${each.message}` : each.message,
  }))
}

async function checkSql(deployment: Deployment): Promise<CheckStep[]> {
  const usesSql = allHostSettings(deployment).some(({ authMethods }) => authMethods.includes('rdbms'))
  if (!usesSql && !deployment.hasAnyDatabase) return [skipped('database', 'The config has no SQL pool.')]

  const steps = []
  for (const database of await deployment.allDatabases()) {
    const reached = await attempt('database', async () =>
      passed('database', `${database.name} is ${await database.value(database.engine.version)}.`),
    )
    steps.push(...reached)
    if (reached[0]?.status !== 'ok') continue
    steps.push(...(await attempt('schema', () => checkSchema(deployment, database))))
    if ((await database.catalog()).has('users'))
      steps.push(...(await attempt('passwords', () => checkPasswords(deployment, database))))
  }
  return isUsable(steps) ? [...steps, ...(await attempt('domains', () => checkDomains(deployment)))] : steps
}

function isUsable(steps: CheckStep[]): boolean {
  return !steps.some(
    ({ step, status, code }) => (step === 'database' && status === 'failed') || code === 'no_tables',
  )
}

async function checkArchiveServers(deployment: Deployment): Promise<CheckStep[]> {
  const steps = []
  for (const { server, kinds } of await serversInUse(deployment)) {
    const reached = await attempt('database', async () =>
      passed('database', `${server.name} is ${await server.version()}.`),
    )
    steps.push(
      ...reached,
      ...(isUsable(reached) ? await attempt('schema', () => server.checkSchema(kinds)) : []),
    )
  }
  return steps
}

async function checkStorage(call: Call): Promise<CheckStep[]> {
  const { deployment } = call
  const [inSql, inServers] = await Promise.all([
    attempt('database', () => checkSql(deployment)),
    checkArchiveServers(deployment),
  ])
  const steps = [...inSql, ...inServers]
  if (steps.every(({ status }) => status === 'skipped')) return steps
  return [
    ...steps,
    ...(isUsable(steps)
      ? await attempt('archive', () => checkArchive(call))
      : [skipped('archive', 'It needs the database.')]),
  ]
}

/** One host for each distinct value of a setting. A host type stands in for its domains. */
function hostsBy(deployment: Deployment, settingOf: (host: Host) => unknown): Host[] {
  const { hosts = [], hostTypes = [] } = deployment.config ?? {}
  const all = [
    ...hostTypes.map((name) => hostOfType(deployment, DEFAULT_HOST, name)),
    ...hosts.map((name) => hostOfType(deployment, name, name)),
  ] as Host[]
  return [...new Map(all.filter(settingOf).map((host) => [JSON.stringify(settingOf(host)), host])).values()]
}

async function checkAllUploads(call: Call): Promise<CheckStep[]> {
  const { deployment, server } = call
  const hasStore = !deployment.config && (server ?? (await findLocalServer(deployment.home)))
  const hosts = hasStore
    ? [hostOfType(deployment, DEFAULT_HOST, DEFAULT_HOST) as Host]
    : hostsBy(deployment, ({ settings }) => settings.modules.mod_http_upload?.s3)
  if (hosts.length === 0)
    return [
      skipped('uploads', deployment.config ? 'No host has mod_http_upload.' : '`ctl serve` is not running.'),
    ]
  const steps = await Promise.all(hosts.map((host) => attempt('uploads', () => checkBucket(call, host))))
  // Buckets on one server tend to fail alike.
  return [...new Map(steps.flat().map((step) => [step.message, step])).values()]
}

export async function doctor(call: Call): Promise<CheckReport> {
  const { deployment } = call
  const { config, configFailure, databaseOverride, options } = deployment
  if (configFailure || config?.mistakes.length) {
    const storage = databaseOverride ? await attempt('database', () => checkStorage(call)) : []
    return reportOf([
      ...checkConfig(options.configPath),
      ...storage,
      skipped('the rest', 'The other checks need a config that can be read.'),
    ])
  }
  const directories = hostsBy(
    deployment,
    ({ settings }) => settings.authMethods.includes('ldap') && settings.ldap,
  )
  const groups = await Promise.all([
    checkConfig(options.configPath),
    attempt('database', () => checkStorage(call)),
    ...directories.map((host) => attempt('ldap', () => checkLdap(host))),
    attempt('uploads', () => checkAllUploads(call)),
    config && !config.cets
      ? [skipped('cluster', 'The config does not use CETS.')]
      : attempt('cluster', () => checkCluster(call)),
    config ? [checkAdminPassword(config)] : [],
  ])
  return reportOf(groups.flat())
}
