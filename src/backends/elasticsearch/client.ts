import { hostAndPort } from '../../formats/config/database-address'
import type { Endpoint } from '../../formats/config/settings'
import { CtlError } from '../../support/errors'
import { ConnectionError, sendRequest } from '../../support/net/http-client'
import { LONGEST_TIMER_MS } from '../../support/time'
import { explainFailure } from '../database-failures'
import { backingOff, type Patience, patiently } from '../patience'
import { parseJson, writeJson } from './json'

export interface Fault {
  type?: string
  reason?: string
  root_cause?: Fault[]
}

/** What any answer may have. */
interface Verdict {
  error?: Fault | string
  timed_out?: boolean
  _shards?: { total: number; successful: number; failures?: { reason?: Fault }[] }
}

export interface Version {
  description: string
  /** Which API it has. OpenSearch 1 has that of Elasticsearch 7, and later ones that of 8. */
  generation: number
}

export class Refused extends CtlError {
  constructor(
    code: string,
    message: string,
    readonly type: string | undefined,
  ) {
    super(code, message)
  }
}

export const TOO_MANY_REQUESTS = 429
const REJECTED = /rejected_execution/

/** Plain HTTP, since the official client refuses the old versions that MongooseIM works with. */
export class Client {
  readonly name: string

  constructor(
    readonly endpoint: Endpoint,
    readonly patience: Patience,
  ) {
    this.name = `elasticsearch://${hostAndPort(endpoint)}`
  }

  async version(): Promise<Version> {
    const { version } = await this.call<{ version?: { number?: string; distribution?: string } }>('GET', '/')
    const major = Number.parseInt(`${version?.number}`, 10)
    if (version?.distribution === 'opensearch')
      return { description: `OpenSearch ${version.number}`, generation: major > 1 ? 8 : 7 }
    if (major >= 5) return { description: `Elasticsearch ${version?.number}`, generation: major }
    throw new CtlError('unsupported_archive', `${this.name} is not Elasticsearch 5 or later, nor OpenSearch.`)
  }

  /** A search that some shards did not take part in has status 200, and would pass for a whole answer. */
  async search<Answer>(path: string, body: object): Promise<Answer> {
    const wait = backingOff(this.patience)
    for (;;) {
      const answer = await this.call<Answer & Verdict>('POST', path, body)
      const { total = 1, successful = 0, failures = [] } = answer._shards ?? {}
      if (successful === total && !answer.timed_out) return answer
      const fault = failures[0]?.reason
      if (REJECTED.test(`${fault?.type}`) && (await wait())) continue
      throw this.refusal(503, {
        reason: `only ${successful} of ${total} shards answered${fault?.reason ? ` (${fault.reason})` : ''}`,
      })
    }
  }

  /** A text is sent as lines of JSON. */
  async call<Answer>(method: string, path: string, body?: object | string): Promise<Answer> {
    const wait = backingOff(this.patience)
    const text = typeof body === 'object' ? writeJson(body) : body
    const headers = { 'content-type': typeof body === 'string' ? 'application/x-ndjson' : 'application/json' }
    for (;;) {
      const { status, body: bytes } = await this.send(method, path, headers, text)
      if (status === TOO_MANY_REQUESTS && (await wait())) continue
      let answer: Answer & Verdict
      try {
        answer = Object(parseJson(bytes.toString()))
      } catch {
        throw this.refusal(status, { reason: `status ${status}, and no JSON` })
      }
      if (status < 300) return answer
      const { error = `status ${status}` } = answer
      const fault = typeof error === 'string' ? { reason: error } : (error.root_cause?.[0] ?? error)
      if (!REJECTED.test(`${fault.type}`) || !(await wait())) throw this.refusal(status, fault)
    }
  }

  refusal(status: number, { type, reason = type }: Fault): Refused {
    const say = (code: string, advice: string) =>
      new Refused(code, `${this.name} answered: ${reason?.replace(/\.$/, '')}. ${advice}`.trim(), type)
    if (type === 'index_not_found_exception')
      return say(
        'table_missing',
        "Check that this is MongooseIM's server. For a new one, run `ctl database init`.",
      )
    if (status === TOO_MANY_REQUESTS)
      return say(
        'database_busy',
        'It stayed that way. Look for an overload or a full disk there, and run this again.',
      )
    if (status === 401) return say('database_login_failed', 'Like MongooseIM, ctl has no login for it.')
    if (status === 403) return say('database_forbidden', 'Look for a block on the index, or a full disk.')
    if (status >= 502) return say('database_unreachable', "Check the cluster's health, and run this again.")
    return say('database_error', '')
  }

  private async send(
    method: string,
    path: string,
    headers: Record<string, string>,
    body: string | undefined,
  ): ReturnType<typeof sendRequest> {
    const url = new URL(`http://${hostAndPort(this.endpoint)}${path}`)
    const ending = new AbortController()
    try {
      return await patiently(this.patience, this.name, () =>
        sendRequest({ url, method, headers, body, timeoutMs: LONGEST_TIMER_MS, signal: ending.signal }),
      )
    } catch (error) {
      ending.abort()
      throw error instanceof ConnectionError ? explainFailure(this.name, error.reason, 'unreachable') : error
    }
  }
}
