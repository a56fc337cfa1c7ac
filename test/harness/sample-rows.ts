/**
 * A row in every table of a layout that can name a user or a domain, built from the column names alone.
 * It shares nothing with the product's declarations, so a table that they miss shows.
 */
export function rowsInEveryTable(layout, user, domain, number) {
  const jid = `${user}@${domain}`
  const valueFor = (table, { name, type, nullable }) => {
    if (/^(muc_host|lserver)$/.test(name) && /rooms$/.test(table))
      return `${name === 'muc_host' ? 'muc' : 'muclight'}.${domain}`
    if (name === 'muc_host') return `muc.${domain}`
    if (/server$|domain$/.test(name)) return domain
    if (/user(name|_name)?$/.test(name) && table !== 'muc_light_rooms') return user
    if (/^(owner|owner_jid|p_key)$/.test(name) || (table === 'offline_markers' && name === 'jid')) return jid
    if (nullable) return null
    if (name === 'owners') return JSON.stringify([jid])
    if (type === 'json') return '{}'
    if (type === 'bytea') return Buffer.from('<message/>')
    if (type === 'boolean') return false
    if (type === 'smallint') return 1
    if (/^(bigint|integer|numeric)$/.test(type)) return number
    if (type.startsWith('timestamp')) return '2020-01-01 00:00:00'
    return layout.enums[type]?.[0] ?? (type === 'character(1)' ? 'N' : `n${number}`)
  }
  const notPersonal = /^(domain_|discovery_nodes|mongoose_cluster_id|caps|pubsub_node_collections)/
  return Object.entries(layout.tables)
    .filter(([table]) => !notPersonal.test(table))
    .sort(([, a], [, b]) => a.foreignKeys.length - b.foreignKeys.length)
    .map(([table, { columns }]) => [
      table,
      Object.fromEntries(columns.map((column) => [column.name, valueFor(table, column)])),
    ])
}
