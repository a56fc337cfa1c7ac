import { nameprep } from '../xmpp/stringprep'
import { lazily } from './lazily'
import type { AccessClause } from './sections/access'
import { authSection } from './sections/auth'
import type { ConfigFile } from './sections/file'

interface Scoped {
  host?: string
  host_type?: string
}

export function isFor(entry: Scoped, hostType: string | undefined): boolean {
  const named = entry.host_type ?? entry.host ?? ''
  return named === hostType || (entry.host !== undefined && nameprep(named) === hostType)
}

function mergeTables<Value>(
  tables: (Record<string, Value> | undefined)[],
  merge: (general: Value, own: Value) => Value,
): Record<string, Value> {
  const merged: Record<string, Value> = Object.create(null)
  for (const [name, value] of tables.flatMap((table) => Object.entries(table ?? {}))) {
    const earlier = merged[name]
    merged[name] = earlier === undefined ? value : merge(earlier, value)
  }
  return merged
}

/** A host's clauses come after the general ones, but before a final "allow all". */
function mergeClauses(general: AccessClause[], own: AccessClause[]): AccessClause[] {
  const last = general.at(-1)
  return last?.acl === 'all' && last.value === 'allow'
    ? [...general.slice(0, -1), ...own, last]
    : [...general, ...own]
}

function layersFor(file: ConfigFile, hostType: string | undefined) {
  return [file, ...file.host_config.filter((entry) => isFor(entry, hostType))]
}

/** One pool of a host type. A pool in its `host_config` hides the top-level one of that tag. */
export function poolFor<Pool extends Scoped & { scope?: string }>(
  file: ConfigFile,
  hostType: string | undefined,
  pick: (pools: NonNullable<ConfigFile['outgoing_pools']>) => Pool | undefined,
): Pool | undefined {
  for (const { outgoing_pools: pools } of layersFor(file, hostType).reverse()) {
    const pool = pools && pick(pools)
    if (pool && (!pool.scope?.startsWith('single_') || isFor(pool, hostType))) return pool
  }
  return undefined
}

/** The sections that hold for a host type, merged as MongooseIM merges them. Without one: the top level. */
export function sectionsFor(file: ConfigFile, hostType: string | undefined) {
  const layers = layersFor(file, hostType)
  const poolsOf = (type: 'rdbms' | 'ldap') =>
    Object.fromEntries(
      layers
        .flatMap((layer) => Object.keys(layer.outgoing_pools?.[type] ?? {}))
        .map((tag) => [tag, poolFor<Scoped>(file, hostType, (pools) => pools[type]?.[tag])]),
    )
  return lazily({
    general: (): Record<string, unknown> => Object.assign({}, ...layers.map((layer) => layer.general)),
    // `auth`, `modules` and `s2s` replace the top-level section whole.
    auth: () => layers.findLast((layer) => layer.auth)?.auth ?? authSection.parse({}),
    modules: () => layers.findLast((layer) => layer.modules)?.modules ?? {},
    s2s: () => layers.findLast((layer) => layer.s2s)?.s2s,
    acl: () =>
      mergeTables(
        layers.map((layer) => layer.acl),
        (general, own) => [...general, ...own],
      ),
    access: () =>
      mergeTables(
        layers.map((layer) => layer.access),
        mergeClauses,
      ),
    outgoing_pools: () => ({ ...file.outgoing_pools, rdbms: poolsOf('rdbms'), ldap: poolsOf('ldap') }),
  })
}
