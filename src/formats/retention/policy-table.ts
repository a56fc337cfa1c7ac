import { CtlError } from '../../support/errors'
import { didYouMean } from '../../support/words'

export const invalidPolicy = (message: string): CtlError => new CtlError('invalid_policy', message)

/** One table of a policy, which names the file and the key in every error. */
export class PolicyTable {
  constructor(
    private readonly source: string,
    private readonly values: Record<string, unknown>,
    private readonly path: string[] = [],
  ) {}

  get keys(): string[] {
    return Object.keys(this.values)
  }

  value(key: string): unknown {
    return this.values[key]
  }

  mistake(key: string, problem: string): CtlError {
    const parts = [...this.path, key].map((part) => (/^[\w-]+$/.test(part) ? part : JSON.stringify(part)))
    return invalidPolicy(`${this.source}: ${parts.join('.')} ${problem}`)
  }

  only(known: string[]): this {
    const unknown = this.keys.find((key) => !known.includes(key))
    if (unknown === undefined) return this
    const advice = didYouMean(unknown, known) || ` The keys here are ${known.join(', ')}.`
    throw this.mistake(unknown, `is an unknown key.${advice}`)
  }

  isTable(key: string): boolean {
    const value = this.value(key)
    return typeof value === 'object' && !Array.isArray(value) && !(value instanceof Date)
  }

  /** One that is absent is empty. */
  table(key: string): PolicyTable {
    const value = this.value(key)
    if (value !== undefined && !this.isTable(key)) throw this.mistake(key, 'must be a table.')
    return new PolicyTable(this.source, Object(value), [...this.path, key])
  }

  text(key: string, example: string): string | undefined {
    const value = this.value(key)
    if (value === undefined || typeof value === 'string') return value
    throw this.mistake(key, `must be text in quotes, such as ${example}.`)
  }

  texts(key: string): string[] {
    const value = this.value(key) ?? []
    if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return value
    throw this.mistake(key, 'must be a list, such as ["name@example.com"].')
  }
}
