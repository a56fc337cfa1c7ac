import { type Operations, operationTable } from '../../generated/operations'
import type { OperationSpec } from './operation-spec'

export type OperationName = keyof Operations
export type ArgumentsOf<Name extends OperationName> = Operations[Name]['args']
export type ResultOf<Name extends OperationName> = Operations[Name]['result']

export function specOf(name: OperationName): OperationSpec {
  return operationTable[name]
}

/** Names only the arguments that have a value, since an older node lacks some optional ones. */
export function documentFor(spec: OperationSpec, values: object): string {
  const given = Object.entries(spec.args).filter(([name]) => Reflect.get(values, name) !== undefined)
  const list = (items: string[]) => (items.length > 0 ? `(${items.join(', ')})` : '')
  const variables = list(given.map(([name, { type }]) => `$${name}: ${type}`))
  const body = spec.name
    .split('.')
    .reduceRight(
      (inner, field) => ` { ${field}${inner} }`,
      `${list(given.map(([name]) => `${name}: $${name}`))} ${spec.selection}`,
    )
  return `${spec.kind}${variables}${body}`
}

/** The `data` of a response whose operation gave `result`. */
export function dataFor(name: string, result: unknown): unknown {
  return name.split('.').reduceRight((inner, field) => ({ [field]: inner }), result)
}

export function resultIn(name: string, data: unknown): unknown {
  return name.split('.').reduce((outer, field) => (outer as Record<string, unknown> | null)?.[field], data)
}
