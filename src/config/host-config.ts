import { nameprep } from '../xmpp/stringprep'
import type { AccessClause } from './sections/access'
import { authMethods, authSection } from './sections/auth'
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

/** The sections that hold for a host type, merged as MongooseIM merges them. Without one: the top level. */
export function sectionsFor(file: ConfigFile, hostType: string | undefined) {
  const layers = [file, ...file.host_config.filter((entry) => isFor(entry, hostType))]
  const pools = <Pool extends Scoped & { scope: string }>(tables: (Record<string, Pool> | undefined)[]) => {
    const applies = ([, pool]: [string, Pool]) => !pool.scope.startsWith('single_') || isFor(pool, hostType)
    return Object.fromEntries(tables.flatMap((table) => Object.entries(table ?? {})).filter(applies))
  }
  // `auth`, `modules` and `s2s` replace the top-level section whole.
  const auth = layers.findLast((layer) => layer.auth)?.auth ?? authSection.parse({})
  return {
    general: Object.assign({}, ...layers.map((layer) => layer.general)) as Record<string, unknown>,
    auth: { ...auth, methods: auth.methods ?? authMethods.filter((method) => method in auth) },
    modules: layers.findLast((layer) => layer.modules)?.modules ?? {},
    s2s: layers.findLast((layer) => layer.s2s)?.s2s,
    acl: mergeTables(
      layers.map((layer) => layer.acl),
      (general, own) => [...general, ...own],
    ),
    access: mergeTables(
      layers.map((layer) => layer.access),
      mergeClauses,
    ),
    outgoing_pools: {
      ...file.outgoing_pools,
      rdbms: pools(layers.map((layer) => layer.outgoing_pools?.rdbms)),
      ldap: pools(layers.map((layer) => layer.outgoing_pools?.ldap)),
    },
  }
}
