import { operationCommand } from '../../src/cli/operation-command'
import { isRecord } from '../../src/cli/output/view'

/** A dotted key and a value for each setting. An empty table is one too, since it turns a module on. */
function flatten(value: unknown, key: string): [string, string][] {
  if (Array.isArray(value) && value.some(isRecord))
    return value.flatMap((item, index) => flatten(item, `${key}[${index + 1}]`))
  if (!isRecord(value) || Object.keys(value).length === 0) return [[key, JSON.stringify(value)]]
  return Object.entries(value).flatMap(([name, inner]) => flatten(inner, key ? `${key}.${name}` : name))
}

export default operationCommand('config.show', {
  description: 'The defaults of the options that ctl reads are filled in.',
  examples: { 'See what one domain gets.': 'ctl config show --domain example.com --config mongooseim.toml' },
  view(settings) {
    const lines = flatten(settings, '').map(([key, value]) => `${key} = ${value}`)
    return { text: lines, plain: lines }
  },
  records: (settings) => ({ head: ['key', 'value'], rows: flatten(settings, '') }),
})
